"""Catalogue entries of the spectra, the Poincaré plot, correlation, complexity and PARS."""

from cardioreflex.analysis.catalogue.entry import Entry, Group
from cardioreflex.analysis.catalogue.variability.time_domain import OVERALL, RESPIRATORY, VAGAL
from cardioreflex.i18n import msg

_HUMORAL = msg("Slow, mainly humoral and thermoregulatory influences.")
_BAROREFLEX = msg("Baroreflex activity, both sympathetic and vagal.")
_SLOW_AGAINST_FAST = msg("Slow against fast changes of the rhythm.")
_PACE = msg("The pace of the band's main wave.")

SPECTRUM = Group(
    msg("Spectrum"),
    (
        Entry("tp", msg("TP"), "ms2", 0, msg("VLF + LF + HF."), OVERALL),
        Entry("vlf", msg("VLF"), "ms2", 0, msg("Power at 0.003–0.04 Hz."), _HUMORAL),
        Entry("lf", msg("LF"), "ms2", 0, msg("Power at 0.04–0.15 Hz."), _BAROREFLEX),
        Entry("hf", msg("HF"), "ms2", 0, msg("Power at 0.15–0.4 Hz."), RESPIRATORY),
        Entry("vlf_pct", msg("VLF share"), "%", 0, msg("100 × VLF / TP."), _HUMORAL),
        Entry("lf_pct", msg("LF share"), "%", 0, msg("100 × LF / TP."), _BAROREFLEX),
        Entry("hf_pct", msg("HF share"), "%", 0, msg("100 × HF / TP."), RESPIRATORY),
        Entry("lf_nu", msg("LF norm"), "nu", 0, msg("100 × LF / (TP − VLF)."), _BAROREFLEX),
        Entry("hf_nu", msg("HF norm"), "nu", 0, msg("100 × HF / (TP − VLF)."), RESPIRATORY),
        Entry(
            "lf_hf",
            msg("LF/HF"),
            "",
            2,
            msg("LF / HF."),
            msg("A rough measure of sympathetic against vagal activity."),
        ),
        Entry(
            "ic",
            msg("IC"),
            "",
            2,
            msg("(VLF + LF) / HF."),
            msg("Centralisation: slow waves against those of breathing."),
        ),
        Entry("vlf_peak", msg("VLF peak"), "Hz", 3, msg("The frequency of the highest peak in VLF."), _PACE),
        Entry("lf_peak", msg("LF peak"), "Hz", 3, msg("The frequency of the highest peak in LF."), _PACE),
        Entry("hf_peak", msg("HF peak"), "Hz", 3, msg("The frequency of the highest peak in HF."), _PACE),
    ),
)

AUTOREGRESSIVE = Group(
    msg("Autoregressive spectrum"),
    (
        Entry("ar_tp", msg("TP (AR)"), "ms2", 0, msg("TP from the autoregressive spectrum."), OVERALL),
        Entry("ar_vlf", msg("VLF (AR)"), "ms2", 0, msg("VLF from the autoregressive spectrum."), _HUMORAL),
        Entry("ar_lf", msg("LF (AR)"), "ms2", 0, msg("LF from the autoregressive spectrum."), _BAROREFLEX),
        Entry("ar_hf", msg("HF (AR)"), "ms2", 0, msg("HF from the autoregressive spectrum."), RESPIRATORY),
    ),
)

NONLINEAR = Group(
    msg("Poincaré plot and nonlinear indices"),
    (
        Entry(
            "sd1",
            msg("SD1"),
            "ms",
            1,
            msg("The standard deviation of the Poincaré plot across its diagonal."),
            VAGAL,
        ),
        Entry(
            "sd2",
            msg("SD2"),
            "ms",
            1,
            msg("The standard deviation of the Poincaré plot along its diagonal."),
            OVERALL,
        ),
        Entry("cloud_length", msg("Poincaré plot length"), "ms", 0, msg("4 × SD2."), OVERALL),
        Entry("cloud_width", msg("Poincaré plot width"), "ms", 0, msg("4 × SD1."), VAGAL),
        Entry("cloud_ratio", msg("Length / width"), "", 2, msg("SD2 / SD1."), _SLOW_AGAINST_FAST),
        Entry("cloud_area", msg("Poincaré plot area"), "ms2", 0, msg("π × length × width / 4."), OVERALL),
        Entry(
            "c1",
            msg("C1"),
            "",
            2,
            msg("The autocorrelation of the NN intervals at a lag of one beat."),
            _SLOW_AGAINST_FAST,
        ),
        Entry(
            "c0",
            msg("C0"),
            "",
            0,
            msg("The first lag, in beats, at which the autocorrelation is negative."),
            _SLOW_AGAINST_FAST,
        ),
        Entry(
            "sampen",
            msg("Sample entropy"),
            "",
            2,
            msg(
                "−ln of the chance that runs alike for 2 intervals stay alike for a third, within 0.2 × SDNN."
            ),
            msg("How unpredictable the rhythm is."),
        ),
        Entry(
            "dfa_alpha1",
            msg("DFA α1"),
            "",
            2,
            msg("The slope of detrended fluctuation against scale, over 4–16 beats."),
            msg("Short-term correlation: 0.5 for a random series."),
        ),
    ),
)

OVERALL_ASSESSMENT = Group(
    msg("Overall assessment"),
    (
        Entry(
            "rhythmogram_class",
            msg("Rhythmogram class"),
            "",
            0,
            msg(
                "4 if SDNN < 15 ms; else 3 if VLF ≥ 70 %; else 1 if HF ≥ LF; else 2. The cut-offs are "
                "this program's own."
            ),
            msg("Which waves lead the rhythm, after Berezny."),
        ),
        Entry(
            "pars",
            msg("PARS"),
            "",
            0,
            msg(
                "The sum of five absolute scores: rate, SDNN, stress index, LF and VLF shares. The "
                "cut-offs are this program's own."
            ),
            msg("The activity of the regulatory systems, from 0 (optimal) to 10 (exhaustion)."),
        ),
    ),
)
