"""Catalogue entries that need respiration, a long record or a finely sampled ECG."""

from cardioreflex.analysis.catalogue.entry import Entry, Group
from cardioreflex.analysis.catalogue.variability.time_domain import RESPIRATORY, VAGAL
from cardioreflex.i18n import msg

_RESEARCH = msg("For research: no clinical meaning is established.")

BREATHING = Group(
    msg("Respiratory sinus arrhythmia"),
    (
        Entry(
            "breathing_rate",
            msg("Breathing rate"),
            "1/min",
            1,
            msg("The centre of the main peak in the spectrum of respiration."),
            msg("Whether breathing lies in the HF band."),
        ),
        Entry(
            "rsa_k",
            msg("RSA K"),
            "",
            2,
            msg(
                "The largest absolute cross-correlation of the beat-to-beat changes in respiration and in RR."
            ),
            msg("How much of the beat-to-beat change follows breathing."),
        ),
        Entry("rsa_rate", msg("RSA rate"), "ms", 1, msg("K × RMSSD."), msg("The respiratory part of RMSSD.")),
        Entry(
            "rsa_error",
            msg("Error of the RSA rate"),
            "ms",
            1,
            msg("RMSSD × sqrt((1 − K²) / (n − 2))."),
            msg("How exact the RSA rate is."),
        ),
        Entry(
            "rsa_amplitude",
            msg("RSA amplitude"),
            "ms",
            1,
            msg("The root of RR power in the band of respiration's own spectral peak."),
            RESPIRATORY,
        ),
    ),
)

LONG = Group(
    msg("Long record"),
    (
        Entry(
            "sdann",
            msg("SDANN"),
            "ms",
            1,
            msg("The standard deviation of the 5-minute means of NN."),
            msg("Changes slower than 5 minutes."),
        ),
        Entry(
            "sdnn_index",
            msg("SDNN index"),
            "ms",
            1,
            msg("The mean of the 5-minute values of SDNN."),
            msg("Changes faster than 5 minutes."),
        ),
        Entry(
            "ulf",
            msg("ULF"),
            "ms2",
            0,
            msg("Power below 0.003 Hz."),
            msg("The daily rhythm and changes of activity."),
        ),
        Entry(
            "spectral_slope",
            msg("Spectral slope"),
            "",
            2,
            msg("The slope of log power against log frequency at 0.0001–0.04 Hz."),
            msg("How power is shared among the slow waves."),
        ),
        Entry(
            "differential_index",
            msg("Differential index"),
            "ms",
            1,
            msg("The width of the histogram of successive differences at 1000 counts − its width at 10 000."),
            VAGAL,
        ),
        Entry(
            "logarithmic_index",
            msg("Logarithmic index"),
            "1/s",
            1,
            msg("φ of the curve k × exp(−φt) that fits the histogram of absolute successive differences."),
            msg("The higher, the more rigid the rhythm."),
        ),
    ),
)

MICROVARIATION = Group(
    msg("Microvariation (research)"),
    (
        Entry(
            "g1",
            msg("G1"),
            "uV",
            1,
            msg("The RMS change from the previous beat in the first half of P."),
            _RESEARCH,
        ),
        Entry(
            "g2",
            msg("G2"),
            "uV",
            1,
            msg("The RMS change from the previous beat in the second half of P."),
            _RESEARCH,
        ),
        Entry(
            "g9",
            msg("G9"),
            "uV",
            1,
            msg("The RMS change from the previous beat at 0–40 ms from the start of QRS."),
            _RESEARCH,
        ),
        Entry(
            "g7",
            msg("G7"),
            "uV",
            1,
            msg("The RMS change from the previous beat at 40–70 ms from the start of QRS."),
            _RESEARCH,
        ),
        Entry(
            "g3_4",
            msg("G3-4"),
            "uV",
            1,
            msg("The RMS change from the previous beat at 60–90 ms from the start of QRS."),
            _RESEARCH,
        ),
        Entry(
            "g8",
            msg("G8"),
            "uV",
            1,
            msg("The RMS change from the previous beat at 0–90 ms from the start of QRS."),
            _RESEARCH,
        ),
        Entry("g5_6", msg("G5-6"), "uV", 1, msg("The RMS change from the previous beat in ST-T."), _RESEARCH),
        Entry(
            "microvariation_noise",
            msg("Noise in TP"),
            "uV",
            1,
            msg("The RMS change from the previous beat in the TP segment."),
            msg("What noise alone adds to each window."),
        ),
        Entry(
            "twa",
            msg("T-wave alternans"),
            "uV",
            1,
            msg("The largest difference in ST-T between the mean even and the mean odd beat."),
            _RESEARCH,
        ),
        Entry(
            "twa_noise",
            msg("Noise floor of alternans"),
            "uV",
            1,
            msg("The alternans that noise alone can give, from the TP segment and the scatter of ST-T."),
            msg("Alternans below it cannot be told from noise."),
        ),
    ),
)
