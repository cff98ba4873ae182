"""A BIDS dataset in, and a derivative with the same names and sidecars out."""

import csv
import json
import shutil
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from edgeclean.batch import plan
from edgeclean.batch.job import Job
from edgeclean.core.extras import require
from edgeclean.core.provenance import VERSION
from edgeclean.recordings import sidecar
from edgeclean.recordings.files import atomically

DESCRIPTION = "dataset_description.json"
WRITTEN_AS = {".edf": ".edf", ".bdf": ".bdf", ".vhdr": ".vhdr", ".set": ".vhdr"}
CLEANED_TYPES = ("EEG", "EOG", "VEOG", "HEOG")
NOT_BIDS = (plan.SUMMARY, plan.INDEX, "*_eeg.*.json", "*_eeg.*.html")


def is_dataset(folder: Path) -> bool:
    return (folder / DESCRIPTION).is_file()


def _in_subjects(root: Path, pattern: str) -> list[Path]:
    return sorted([*root.glob(f"sub-*/{pattern}"), *root.glob(f"sub-*/ses-*/{pattern}")])


def jobs_for(root: Path, folder: Path, like: Job) -> list[Job]:
    if folder.resolve() == root.resolve():
        raise ValueError(f"{root} is the input; try -o {root / 'derivatives/edgeclean'}")
    if is_dataset(folder) and not _is_own(_load(folder / DESCRIPTION)):
        raise ValueError(f"{folder} holds another dataset; choose a folder of its own")
    if like.settings.channels or like.settings.eeg:
        raise ValueError("a BIDS dataset's channels.tsv names and chooses its channels; edit that")
    paths = [p for p in _in_subjects(root, "eeg/*_eeg.*") if p.suffix.lower() in WRITTEN_AS]
    if not paths:
        raise ValueError(f"{root} is a BIDS dataset with no EEG recording")
    jobs: list[Job] = []
    for path in paths:
        output = (folder / path.relative_to(root)).with_suffix(WRITTEN_AS[path.suffix.lower()])
        if output in (job.output for job in jobs):
            raise ValueError(
                f"{path} is there in two formats; BIDS allows one, so remove the other"
            )
        jobs.append(_with_channels(plan.placed(like, path, output), root))
    return jobs


def _sidecar_of(recording: Path, root: Path, suffix: str, extension: str) -> Path | None:
    """It may be inherited from a folder further up."""
    mne_bids = require("mne_bids", "bids")
    with warnings.catch_warnings(action="ignore"):
        entities = mne_bids.get_entities_from_fname(recording.name, on_error="ignore")
        known = {k: v for k, v in entities.items() if v and hasattr(mne_bids.BIDSPath, k)}
        path = mne_bids.BIDSPath(**known, root=root, datatype="eeg", suffix="eeg", check=False)
        found = path.find_matching_sidecar(suffix, extension, on_error="ignore")
    return Path(found) if found else None


def _with_channels(job: Job, root: Path) -> Job:
    if not (table := _sidecar_of(job.input, root, "channels", ".tsv")):
        return job
    with table.open(encoding="utf-8-sig", errors="replace", newline="") as file:
        rows = [
            {str(key).strip().lower(): str(cell).strip() for key, cell in row.items()}
            for row in csv.DictReader(file, delimiter="\t")
        ]
    rows = [row for row in rows if "name" in row and row.get("type", "").upper() in CLEANED_TYPES]
    bad = tuple(row["name"] for row in rows if row.get("status", "").lower() == "bad")
    good = tuple(row["name"] for row in rows if row["name"] not in bad)
    if not good:
        return replace(job, refusal=f"{table} has no channel whose type is EEG and status good")
    return replace(job, settings=replace(job.settings, eeg=good), marked_bad=bad)


def complete(root: Path, folder: Path, done: Sequence[Job]) -> None:
    """Writes all of the derivative but its recordings."""
    for source in _sidecars(root):
        (copy := folder / source.relative_to(root)).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, copy)
        if copy.name.endswith("_scans.tsv"):
            copy.write_bytes(copy.read_bytes().replace(b"_eeg.set", b"_eeg.vhdr"))
    records = [sidecar.read(job.output) or {} for job in done]
    for job, record in zip(done, records, strict=True):
        if record["band_pass_hz"] or record["notch_hz"]:
            _note_filters(job, root, record)
    description = _load(root / DESCRIPTION)
    ours = {"Name": "edgeclean", "Version": VERSION, "Description": "Eye artifacts removed"}
    description |= {
        "Name": f"{description.get('Name') or root.name}, cleaned by edgeclean",
        "DatasetType": "derivative",
        "GeneratedBy": [ours, *description.get("GeneratedBy", [])],
        "SourceDatasets": [{"DOI": doi} for doi in [description.pop("DatasetDOI", "")] if doi],
    }
    _save(folder / DESCRIPTION, {key: value for key, value in description.items() if value != []})
    (folder / ".bidsignore").write_text("\n".join(NOT_BIDS) + "\n")


def _sidecars(root: Path) -> Iterator[Path]:
    """Not those of other kinds of data, or the provenance of the input's own recordings."""
    for path in (*root.iterdir(), *_in_subjects(root, "*"), *_in_subjects(root, "eeg/*")):
        is_text = path.suffix in (".tsv", ".json") or path.stem in ("README", "CHANGES", "LICENSE")
        is_ours = path.name == DESCRIPTION or any(map(path.match, NOT_BIDS))
        if path.is_file() and (is_text or path.name.endswith(".tsv.gz")) and not is_ours:
            yield path


def _note_filters(job: Job, root: Path, record: dict[str, Any]) -> None:
    source = _sidecar_of(job.input, root, "eeg", ".json")
    about = _load(source) if source else {}
    earlier = about.get("SoftwareFilters")
    ours = {key: record[key] for key in ("band_pass_hz", "notch_hz") if record[key]}
    ours["phase"] = "zero" if record["offline"] else "causal"
    about["SoftwareFilters"] = (earlier if isinstance(earlier, dict) else {}) | {"edgeclean": ours}
    _save(job.output.with_suffix(".json"), about)


def _is_own(description: dict[str, Any]) -> bool:
    return any(maker.get("Name") == "edgeclean" for maker in description.get("GeneratedBy", [])[:1])


def _load(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(path.read_bytes()))
    except (ValueError, TypeError) as error:
        raise ValueError(f"{path} is not a JSON object ({error})") from None


def _save(path: Path, content: dict[str, Any]) -> None:
    with atomically(path) as file:
        file.write(json.dumps(content, indent=4, ensure_ascii=False).encode() + b"\n")
