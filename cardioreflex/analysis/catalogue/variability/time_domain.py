"""Catalogue entries that come from the intervals and their histogram."""

from cardioreflex.analysis.catalogue.entry import Entry, Group
from cardioreflex.i18n import msg

# Meanings that several groups share.
VAGAL = msg("Vagal control of the sinus node.")
OVERALL = msg("Overall variability.")
RESPIRATORY = msg("Vagal activity, at the pace of breathing.")


_SPREAD = msg("The spread of the intervals, without rare extremes.")
_SYMPATHETIC = msg("Sympathetic activity.")
_NET_EFFECT = msg("The net effect of all influences on the sinus node.")

TIME = Group(
    msg("Time domain"),
    (
        Entry("hr", msg("Heart rate"), "bpm", 0, msg("60000 / mean NN."), _NET_EFFECT),
        Entry("mean_nn", msg("Mean NN"), "ms", 0, msg("The mean of the NN intervals."), _NET_EFFECT),
        Entry(
            "min_nn",
            msg("Shortest NN"),
            "ms",
            0,
            msg("The shortest NN interval."),
            msg("The highest sinus rate."),
        ),
        Entry(
            "max_nn",
            msg("Longest NN"),
            "ms",
            0,
            msg("The longest NN interval."),
            msg("The lowest sinus rate."),
        ),
        Entry(
            "sdnn",
            msg("SDNN"),
            "ms",
            1,
            msg("The standard deviation of the NN intervals, with n − 1."),
            OVERALL,
        ),
        Entry(
            "rmssd",
            msg("RMSSD"),
            "ms",
            1,
            msg("The root mean square of the differences between adjacent NN intervals."),
            VAGAL,
        ),
        Entry(
            "sdsd",
            msg("SDSD"),
            "ms",
            1,
            msg("The standard deviation of the differences between adjacent NN intervals."),
            VAGAL,
        ),
        Entry(
            "nn50",
            msg("NN50"),
            "",
            0,
            msg("The number of differences between adjacent NN intervals over 50 ms."),
            VAGAL,
        ),
        Entry("pnn50", msg("pNN50"), "%", 1, msg("100 × NN50 / the number of differences."), VAGAL),
        Entry(
            "cv",
            msg("CV"),
            "%",
            1,
            msg("100 × SDNN / mean NN."),
            msg("Overall variability, allowing for the heart rate."),
        ),
    ),
)

GEOMETRY = Group(
    msg("Geometry"),
    (
        Entry(
            "triangular_index",
            msg("Triangular index"),
            "",
            1,
            msg("The number of NN intervals / the height of their histogram; bins of 1/128 s."),
            OVERALL,
        ),
        Entry(
            "tinn",
            msg("TINN"),
            "ms",
            0,
            msg("The base of the triangle that fits the histogram by least squares."),
            OVERALL,
        ),
        Entry(
            "wn1",
            msg("WN1"),
            "ms",
            0,
            msg("The width of the histogram at 1 % of all intervals; bins of 1/128 s."),
            _SPREAD,
        ),
        Entry(
            "wn5",
            msg("WN5"),
            "ms",
            0,
            msg("The width of the histogram at 5 % of all intervals; bins of 1/128 s."),
            _SPREAD,
        ),
        Entry(
            "wam5",
            msg("WAM5"),
            "ms",
            0,
            msg("The width of the histogram at 5 % of its height; bins of 1/128 s."),
            _SPREAD,
        ),
        Entry(
            "wam10",
            msg("WAM10"),
            "ms",
            0,
            msg("The width of the histogram at 10 % of its height; bins of 1/128 s."),
            _SPREAD,
        ),
        Entry(
            "sim",
            msg("SIM"),
            "",
            1,
            msg("4 × AMo / the number of bins above 20 % of the fullest; bins of 10 ms."),
            _SYMPATHETIC,
        ),
    ),
)

BAEVSKY = Group(
    msg("Baevsky's pulsometry"),
    (
        Entry(
            "mo",
            msg("Mo"),
            "ms",
            0,
            msg("The centre of the fullest 50 ms bin."),
            msg("The most usual level of the rhythm."),
        ),
        Entry(
            "amo", msg("AMo"), "%", 0, msg("The share of intervals in the fullest 50 ms bin."), _SYMPATHETIC
        ),
        Entry("mxdmn", msg("MxDMn"), "ms", 0, msg("Longest NN − shortest NN."), VAGAL),
        Entry(
            "stress_index",
            msg("Stress index"),
            "",
            0,
            msg("AMo / (2 × Mo × MxDMn), with Mo and MxDMn in seconds."),
            msg("The strain of the regulatory systems."),
        ),
        Entry(
            "ivr",
            msg("IVR"),
            "",
            0,
            msg("AMo / MxDMn, with MxDMn in seconds."),
            msg("Autonomic balance: sympathetic against vagal activity."),
        ),
        Entry(
            "vpr",
            msg("VPR"),
            "",
            1,
            msg("1 / (Mo × MxDMn), both in seconds."),
            msg("The autonomic rhythm index: the lower, the more vagal activity."),
        ),
        Entry(
            "papr",
            msg("PAPR"),
            "",
            0,
            msg("AMo / Mo, with Mo in seconds."),
            msg("The adequacy of regulation: sympathetic activity against the level of the rhythm."),
        ),
    ),
)
