"""The report's first table: what each method did."""

from edgeclean.report.study import Study


def summarise(study: Study) -> list[list[str]]:
    """The headings, then a row for each method."""
    (busiest,) = study.busiest(1)
    removed = f"Removed from {study.info.channels[busiest]} (µV RMS)"
    rows = [["Method", "Zones", "Samples untouched", "Passed uncleaned", removed]]
    for number, (method, removals) in enumerate(zip(study.methods, study.removals, strict=True)):
        rows.append(
            [
                method,
                ", ".join(f"{n} {kind}" for kind, n in removals.counts.most_common()) or "none",
                f"{100 * (1 - removals.changed_samples / study.samples):.1f} %",
                f"{study.uncleaned_pct(number):.1f} %",
                f"{(removals.energy[busiest] / study.samples) ** 0.5:.1f}",
            ]
        )
    if study.costs:
        rows[0] += ["Delay (s)", "CPU (ms a second)"]
        seconds = study.samples / study.rate_hz
        for row, cost in zip(rows[1:], study.costs, strict=True):
            row += [f"{cost.delay_s:.2f}", f"{1000 * cost.cpu_s / seconds:.2f}"]
    return rows
