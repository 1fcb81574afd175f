"""The figures and tables that stand beside the finding."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from overbound.core import Figure, Note, Table
from overbound.core.drawing import palette
from overbound.core.gnss import Floats
from overbound.plugins.deformation import tracking
from overbound.plugins.deformation.correlation import (
    CHIP_M,
    DELAYS_CHIPS,
    ORIGIN,
    SAMPLES_PER_CHIP,
    front_end,
    nominal_peak,
)
from overbound.plugins.deformation.envelope import envelope_of, users_of
from overbound.plugins.deformation.ground import Ground
from overbound.plugins.deformation.parameters import DISCRIMINATORS, Deformation, Receiver
from overbound.plugins.deformation.receivers import Users, throughout
from overbound.plugins.deformation.search import differential_m
from overbound.plugins.deformation.trials import LAST_ROUNDS, LOCKS, Search

if TYPE_CHECKING:
    import matplotlib.figure


def exhibits(case: Deformation, found: Search) -> Iterator[Figure | Table | Note]:
    lock, level = LOCKS.index(case.lock), np.array([case.monitor.detectable])
    ground, steps = Ground(case.reference, case.monitor), envelope_of(case, found)
    yield Figure(
        "envelope",
        "Differential error against the monitor's statistic",
        partial(_draw_envelope, case, found),
        caption="The steps cover every threat that was simulated. They are the product deformation.threats.",
    )
    if (at := found.worst(lock, level)[0]) >= 0:
        threat, user = found.trials["threat"][at], found.receivers[found.trials["receiver"][at, lock]]
        yield Figure(
            "peak",
            "The peak of the worst undetected threat",
            partial(_draw_peaks, case, threat, user),
            caption="Upright lines mark the held locks. The correction removes the reference's error.",
        )
        yield Figure(
            "receivers",
            "Its error over the users' receivers",
            partial(_draw_receivers, case, found, ground, threat),
            caption="Each point shows the worst of its filters. Outlines are the permitted regions.",
        )
    yield Figure(
        "threats",
        "The error over threat model C",
        partial(_draw_threats, case, found),
        caption="Each point shows its worst damping and receiver.",
    )
    yield _convergence(case, found)
    tests = {"Test (chips)": case.monitor.test_names, "Nominal": ground.nominal, "Sigma": ground.sigmas}
    yield Table("monitor", "The monitor's tests", tests)
    columns = {"name": steps.names[::-1], "error_m": steps.error_m[::-1], "statistic": steps.statistic[::-1]}
    caption = "Each step has the error of the threat that it names, and the statistic of the level below."
    yield Table("envelope", "The steps of the envelope", columns, caption=caption, export=True)
    yield Note(f"Deformations of GPS L1 C/A, in {users_of(case)}.", "assessed")


def _convergence(case: Deformation, found: Search) -> Table:
    lock, level = LOCKS.index(case.lock), np.array([case.monitor.detectable])
    last = len(found.counts) - 1
    rounds = sorted({0, last // 4, last // 2, last - LAST_ROUNDS, last})
    counts, last_m = [found.counts[number] for number in rounds], found.envelope_m(lock, found.levels)
    short_m = [last_m - found.envelope_m(lock, found.levels, count) for count in counts]
    return Table(
        "convergence",
        "How the search converged",
        {
            "Round": rounds,
            "Trials": counts,
            "Undetected, held lock (m)": [found.envelope_m(0, level, count)[0] for count in counts],
            "Undetected, any lock (m)": [found.envelope_m(1, level, count)[0] for count in counts],
            "Envelope still to rise (m)": [each.max() for each in short_m],
        },
        caption="Round 0 is the first grid. The last column is the most that later rounds added anywhere. "
        "A search that has settled is still no proof.",
    )


def _draw_envelope(case: Deformation, found: Search, figure: "matplotlib.figure.Figure") -> None:
    axes, steps, trials = figure.subplots(), envelope_of(case, found), found.trials
    error_m, end = (
        trials["error_m"][:, LOCKS.index(case.lock)],
        1.2 * max(trials["statistic"].max(), found.levels[-2]),
    )
    axes.plot(trials["statistic"], error_m, ".", color=palette.SKY, ms=1.5, rasterized=True, label="Threats")
    outline = np.append(steps.statistic, end), np.append(steps.error_m, steps.error_m[-1])
    axes.step(*outline, where="post", color=palette.INK, label="Envelope")
    axes.axvline(case.monitor.detectable, color=palette.GREY, linestyle="--", label="Detected from here")
    limit = [0, case.monitor.detectable], np.full(2, case.max_undetected_error_m)
    axes.plot(*limit, color=palette.RED, label="Limit")
    axes.set(xscale="log", yscale="log", xlabel="Statistic (σ)", ylabel="Differential error (m)")
    axes.set(xlim=(found.levels[0], end), ylim=(0.01, None))
    figure.legend(loc="outside upper center", ncols=4, frameon=False)


def _draw_peaks(
    case: Deformation, threat: Floats, user: Receiver, figure: "matplotlib.figure.Figure"
) -> None:
    panels = figure.subplots(1, 2, sharey=True)
    for axes, title, receiver in zip(
        panels, ("Reference", "Worst user"), (case.reference, user), strict=True
    ):
        nominal, alone = nominal_peak(front_end(receiver)), Users([receiver])
        deformed = np.zeros_like(nominal)
        tracking.deform(nominal, np.ascontiguousarray(threat), np.zeros_like(nominal), deformed)
        delay_chips = DELAYS_CHIPS - (alone.nominal[0] - ORIGIN) / SAMPLES_PER_CHIP
        error_m, shown = alone.errors_m(threat[None], case.lock_level)[0, 0, 0], np.abs(delay_chips) < 0.4
        for curve, at_m, colour, label in (
            (nominal, 0, palette.GREY, "Nominal"),
            (deformed, error_m, palette.RED, "Deformed"),
        ):
            axes.plot(delay_chips[shown], curve[shown], color=colour, label=label)
            axes.axvline(at_m / CHIP_M, color=colour, linewidth=0.8)
        axes.set(title=f"{title}: {error_m:+.2f} m", xlabel="Delay from the nominal lock (chips)")
    panels[0].set(ylabel="Correlation")
    panels[0].legend(frameon=False, loc="upper left")


def _draw_receivers(
    case: Deformation, found: Search, ground: Ground, threat: Floats, figure: "matplotlib.figure.Figure"
) -> None:
    receivers = [*found.receivers, *throughout(case.searched_regions.values())]
    error_m = differential_m(ground, Users(receivers), case.lock_level, threat[None])[
        0, :, LOCKS.index(case.lock)
    ]
    error_m = np.nan_to_num(error_m)
    kinds = [kind for kind in DISCRIMINATORS if any(each.discriminator == kind for each in receivers)]
    panels = figure.subplots(1, len(kinds), sharey=True, squeeze=False)[0]
    for axes, kind in zip(panels, kinds, strict=True):
        for region in case.permitted.values():
            if region.discriminator == kind:
                axes.fill(*np.transpose(region.corners), fill=False, edgecolor=palette.GREY, linewidth=0.6)
        rows = [at for at in np.argsort(error_m) if receivers[at].discriminator == kind]
        places = np.transpose([(receivers[at].spacing_chips, receivers[at].bandwidth_mhz) for at in rows])
        points = axes.scatter(*places, c=error_m[rows], s=22, vmin=0, vmax=error_m.max(), zorder=3)
        axes.set(title=DISCRIMINATORS[kind].capitalize(), xlabel="Spacing (chips)", xscale="log")
        axes.set_xticks([0.05, 0.1, 0.2, 0.5, 1], ["0.05", "0.1", "0.2", "0.5", "1"])
        axes.minorticks_off()
    panels[0].set(ylabel="Bandwidth (MHz)")
    figure.colorbar(points, ax=list(panels), label="Differential error (m)")


def _draw_threats(case: Deformation, found: Search, figure: "matplotlib.figure.Figure") -> None:
    lock, trials = LOCKS.index(case.lock), found.trials[found.trials["model"] == 2]
    trials = trials[np.argsort(trials["error_m"][:, lock])]
    missed, panels = (
        trials[trials["statistic"] < case.monitor.detectable],
        figure.subplots(1, 2, sharex=True, sharey=True),
    )
    for axes, title, shown in zip(
        panels, ("All threats", "Undetected threats"), (trials, missed), strict=True
    ):
        lag_chips, ringing_mhz, _ = shown["threat"].T
        points = axes.scatter(
            ringing_mhz, lag_chips, c=shown["error_m"][:, lock], s=9, lw=0, vmin=0, rasterized=True
        )
        axes.set(title=title, xlabel="Ringing (MHz)")
        figure.colorbar(points, ax=axes, label="Differential error (m)")
    panels[0].set(ylabel="Lag (chips)")
