"""Trains the default method's weights. training/README.md tells how."""

import argparse
import shlex
from pathlib import Path

from training import run, weights


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m training", description=__doc__)
    parser.add_argument("folder", type=Path, help="holds eegmat, eegmmidb and children")
    parser.add_argument("--rounds", type=int, default=450, help="with 0, it only scores the start")
    parser.add_argument("--learning-rate", type=float, default=4e-3)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument(
        "--start", type=Path, help="weights to go on from, such as the shipped ones"
    )
    parser.add_argument(
        "--output",
        type=Path,
        default=Path("build/trained.npz"),
        help="a checkpoint is kept beside it, from which a stopped run goes on",
    )
    parser.add_argument("--ship", action="store_true", help="also replace the shipped weights")
    args = parser.parse_args(arguments)
    if args.output.resolve() == weights.SHIPPED.resolve():
        parser.error("those are the shipped weights; give --ship to replace them")
    plan = run.Plan(args.folder, args.rounds, args.learning_rate, args.seed)
    checkpoint = args.output.with_suffix(".checkpoint")
    try:
        start = weights.load(args.start) if args.start else None
        args.output.parent.mkdir(parents=True, exist_ok=True)
        run.people_in(plan.folder, False)
    except (OSError, ValueError) as error:
        parser.exit(1, f"{error}\n")
    layers = run.train(plan, start, checkpoint)
    made_by = ["--rounds", plan.rounds, "--learning-rate", plan.learning_rate, "--seed", plan.seed]
    made_by += ["--start", weights.name_of(start)] if start else []
    weights.save(args.output, layers, shlex.join(map(str, made_by)))
    checkpoint.unlink(missing_ok=True)
    print(run.score(plan.folder, layers))
    if args.ship:
        weights.ship(layers, shlex.join(map(str, made_by)))
    print(f"weights {weights.name_of(layers)} are in {args.output}")


if __name__ == "__main__":
    main()
