"""The largest error that the monitor misses, and the envelope that other families take."""

from collections.abc import Iterator

import numpy as np

from overbound.core import Deviation, Finding, Measure, Note, NotShown, Output, Run, provides, rule
from overbound.core.products.deformation import ThreatEnvelope
from overbound.plugins.deformation import envelope
from overbound.plugins.deformation.parameters import Deformation
from overbound.plugins.deformation.space import describe
from overbound.plugins.deformation.trials import LOCKS

SOURCE = "Threat models A, B and C for GPS L1 C/A, after ICAO Annex 10, Volume I, Attachment D"


@rule(
    "deformation.undetected_error",
    title="Undetected signal deformation",
    source=SOURCE,
    quantity="the largest differential error that the monitor misses",
    equation=(
        r"R(\tau) = \mathcal{F}^{-1}\left[\mathrm{sinc}^2(f)\; \frac{1 + e^{-j 2\pi f \Delta}}{2}\;"
        r"\frac{\sigma^2 + \omega^2}{(j 2\pi f + \sigma)^2 + \omega^2}\; H(f)\right]",
        r"z = \max_i \frac{|m_i - m_{i,0}|}{s_i}",
        r"\max_{z < T + K_{md}}\ \ \max_{users}\; |e_{user} - e_{ref}| \leq L",
    ),
    symbols="R is the correlation at a delay τ, behind a receiver's filter H. A threat has the lag Δ, the "
    "ringing ω and the damping σ. Test i of the monitor has the value m, the nominal value m₀ and the "
    "sigma s. z is the statistic, T its threshold, K_md the margin for detection, e a tracking error and L "
    "the limit.",
    method="""The search starts from a grid with steps of 0.1 MHz in the ringing, and from the floor of each
    valley where the lag cancels the ringing. Each round then tries neighbours of the worst threats under each
    level of the statistic. A region of receivers is searched at its corners with three filters, and at the
    designs within it that do worse on the worst threats. The value is attained by a threat and a receiver. It
    is not proved to be the largest, since a lock can jump.""",
    assumes=(
        "The code's correlation is an ideal triangle, and discriminators are coherent.",
        "Each of the monitor's tests has Gaussian-bounded noise about a known nominal value.",
    ),
    not_covered=(
        "The time that detection takes. The ruleset gbas-merr judges that, from deformation.threats.",
        "Codes with a wider or narrower peak (PRN 7, 8, 15, 17, 21, 22 and 24), other shapes of filter, "
        "other signals than GPS L1 C/A, and the deformation of healthy satellites.",
    ),
)
def undetected_error(case: Deformation, run: Run) -> Iterator[Output]:
    """No deformed signal that the monitor may miss gives a user a differential range error over the limit."""
    # These import the compiler, which only a run of this family should wait for.
    from overbound.plugins.deformation.exhibits import exhibits
    from overbound.plugins.deformation.search import search

    if (limit_m := case.max_undetected_error_m) is None:
        yield Finding.inconclusive("There is no limit. Add deformation.max_undetected_error_m.")
        return
    try:
        found = run.shared(search, case)
    except NotShown as lacking:
        yield Finding.inconclusive(str(lacking))
        return
    lock, level = LOCKS.index(case.lock), np.array([case.monitor.detectable])
    held_m, any_m = errors_m = [float(found.envelope_m(kind, level)[0]) for kind in range(len(LOCKS))]
    worst_case, text = {}, "The monitor detects every threat that was tried."
    if (at := found.worst(lock, level)[0]) >= 0:
        worst = found.trials[at]
        threat, user = describe(worst["threat"], worst["model"]), found.receivers[worst["receiver"][lock]]
        worst_case = {"threat": threat, "receiver": str(user), "statistic": float(worst["statistic"])}
        text = f"Model {threat}, with a statistic of {worst['statistic']:.2f} σ, in the receiver: {user}."
    yield Finding.at_most(
        errors_m[lock],
        limit_m,
        unit="m",
        basis="grid",
        reason=f"The worst of {len(found.trials):,} trials of a threat, in {envelope.users_of(case)}.",
        worst_case=worst_case,
        worst_case_text=text,
        measures=[Measure("Error at the held lock", held_m, "m"), Measure("Error at any lock", any_m, "m")],
        incomplete=" ".join(envelope.gaps(case, found, level)) or None,
    )
    if errors_m[lock] <= limit_m < any_m:
        text = f"Only the held lock is judged. Another strong lock gives {any_m:.2f} m, which would fail."
        yield Deviation("option", "deformation.lock", text)
    yield from envelope.unsearched(case)
    yield from (Note(text, "assumption") for text in envelope.assumptions(case))
    yield from (Note(text, "caution") for text in envelope.cautions(case))
    yield from exhibits(case, found)


@provides("deformation.threats", source=SOURCE)
def threats(case: Deformation, run: Run) -> ThreatEnvelope:
    """The largest differential error found under each level of the monitor's statistic, detected or not."""
    from overbound.plugins.deformation.search import search

    return envelope.envelope_of(case, run.shared(search, case))
