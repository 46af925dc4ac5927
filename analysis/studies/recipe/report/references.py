"""Lists the works that a methods paragraph cites."""

from collections.abc import Sequence

_WORKS = {
    "Ablin et al., 2018": (
        "Ablin P, Cardoso J-F, Gramfort A (2018). Faster independent component analysis by "
        "preconditioning with Hessian approximations. IEEE Transactions on Signal Processing 66, "
        "4040–4049."
    ),
    "Gramfort et al., 2013": (
        "Gramfort A, Luessi M, Larson E, et al. (2013). MEG and EEG data analysis with "
        "MNE-Python. Frontiers in Neuroscience 7, 267."
    ),
    "Gratton et al., 1983": (
        "Gratton G, Coles MGH, Donchin E (1983). A new method for off-line removal of ocular "
        "artifact. Electroencephalography and Clinical Neurophysiology 55, 468–484."
    ),
    "Jas et al., 2017": (
        "Jas M, Engemann DA, Bekhti Y, Raimondo F, Gramfort A (2017). Autoreject: automated "
        "artifact rejection for MEG and EEG data. NeuroImage 159, 417–429."
    ),
    "Luck et al., 2021": (
        "Luck SJ, Stewart AX, Simmons AM, Rhemtulla M (2021). Standardized measurement error: a "
        "universal metric of data quality for averaged event-related potentials. Psychophysiology"
        " 58, e13793."
    ),
    "Maris & Oostenveld, 2007": (
        "Maris E, Oostenveld R (2007). Nonparametric statistical testing of EEG- and MEG-data. "
        "Journal of Neuroscience Methods 164, 177–190."
    ),
    "Perrin et al., 1989": (
        "Perrin F, Pernier J, Bertrand O, Echallier JF (1989). Spherical splines for scalp "
        "potential and current density mapping. Electroencephalography and Clinical "
        "Neurophysiology 72, 184–187."
    ),
}


def references_in(sentences: Sequence[str]) -> list[str]:
    """Return the entry of each work that some sentences cite."""
    return [entry for cited, entry in _WORKS.items() if any(cited in s for s in sentences)]
