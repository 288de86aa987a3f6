"""`calibrate`: fitting the MBR decision on development data."""

from lattice_eval.corpus.calibration.fitting import Calibration, Calibrator
from lattice_eval.corpus.calibration.stored import with_stored
from lattice_eval.options import takes
from lattice_eval.settings.searching import CalibrateOptions, MBROptions


@takes(CalibrateOptions)
def calibrate(options: CalibrateOptions) -> Calibration:
    """The `calibrate` command: the settings of `mbr_all` that score best on these segments.

    A setting that is given is not fitted, but several scales are the ones to choose among. `alpha` is fitted for a
    metric that is given by name.

    >>> fit = calibrate("examples/systems/outputs", "examples/systems/text", "wer", lines_per_segment=1, recombine=True)
    >>> round(fit.score, 2), round(fit.baseline, 2), fit.helps
    (5.86, 12.35, True)
    """
    return Calibrator(with_stored(MBROptions.of(**options.given))).run()
