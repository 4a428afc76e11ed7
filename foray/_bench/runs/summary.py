"""The tables and plots of `foray bench`."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from foray._bench import plots
from foray._bench.records import Record, grouped
from foray._bench.statistics import Estimate, geometric_mean
from foray._bench.tables import markdown, save_summary

MEASURES = {"seconds_to_50": "s to 50%", "seconds_to_95": "s to 95%", "metres_to_95": "m to 95%", "seconds": "s to end"}


def failed(record: Record) -> bool:
    return record["outcome"] in ("error", "stuck", "no_data") or record["collisions"] > 0


def summarise(records: Sequence[Record], folder: Path) -> str:
    groups = {" ".join(key).strip(): group for key, group in grouped(records, "strategy", "variant").items()}
    overall = [{"runs of": name} | _counts(group) | _means(group) for name, group in groups.items()]
    text = "Geometric means, with 95% intervals. A count in brackets is of the runs that got that far.\n\n"
    text += markdown(overall)
    reference = next((name for name in groups if name.split()[0] == "frontier"), next(iter(groups)))
    others = {name: group for name, group in groups.items() if name != reference}
    if others:
        ratios = {
            name: {key: ratio(group, groups[reference], key) for key in MEASURES} for name, group in others.items()
        }
        rows = [{"runs of": name} | {MEASURES[k]: f"{v:.3f}" for k, v in row.items()} for name, row in ratios.items()]
        text += f"\nAs a share of {reference}, from the same world, start and seed:\n\n" + markdown(rows)
        by_world = [
            {"world": world}
            | {name: _without_interval(ratio(group, mine, "seconds_to_95")) for name, group in others.items()}
            for (world,), mine in grouped(groups[reference], "world").items()
        ]
        text += "\nThat share of the seconds to 95%, by world:\n\n" + markdown(by_world)
        _plot_ratios(ratios, reference, folder / "ratios.png")
    worlds = [world for (world,) in grouped(records, "world")]
    figure, axes = plots.panels(worlds)
    for panel, world in zip(axes, worlds, strict=True):
        here = {name: [record for record in group if record["world"] == world] for name, group in groups.items()}
        plots.over_time(panel, here, "coverage", "share of the floor seen")
    plots.save(figure, folder / "coverage.png")
    save_summary("Exploration benchmark", text, folder)
    return text


def ratio(records: Sequence[Record], reference: Sequence[Record], key: str) -> Estimate:
    theirs = {(r["world"], r["start"], r["seed"]): _measure(r, key) for r in reference}
    pairs = [(_measure(r, key), theirs.get((r["world"], r["start"], r["seed"]))) for r in records]
    return geometric_mean([ours / other for ours, other in pairs if ours and other])


def _without_interval(estimate: Estimate) -> str:
    return f"{estimate._replace(low=np.nan):.2f}"


def _measure(record: Record, key: str) -> float | None:
    return None if key == "seconds" and record["outcome"] != "complete" else record.get(key)


def _counts(group: Sequence[Record]) -> Record:
    coverages = [record["coverage"] for record in group if "coverage" in record]
    return {
        "runs": len(group),
        "complete": sum(record["outcome"] == "complete" for record in group),
        "failed": sum(map(failed, group)),
        "least coverage": f"{min(coverages):.3f}" if coverages else "–",
    }


def _means(group: Sequence[Record]) -> Record:
    row = {}
    for key, title in MEASURES.items():
        values = [value for record in group if (value := _measure(record, key))]
        row[title] = f"{geometric_mean(values):.1f}" + (f" [{len(values)}]" if len(values) < len(group) else "")
    return row


def _plot_ratios(ratios: dict[str, dict[str, Estimate]], reference: str, path: Path) -> None:
    figure, axes = plots.panels(list(MEASURES.values()))
    for panel, key in zip(axes, MEASURES, strict=True):
        middle, low, high = np.array([row[key] for row in ratios.values()]).T
        panel.errorbar(middle, range(len(ratios)), xerr=np.nan_to_num([middle - low, high - middle]), fmt="o")
        panel.axvline(1, color="grey", lw=1)
        panel.set_yticks(range(len(ratios)), list(ratios) if panel is axes[0] else [""] * len(ratios))
        panel.set(xlabel=f"share of {reference}", ylim=(len(ratios) - 0.5, -0.5))
    plots.save(figure, path)
