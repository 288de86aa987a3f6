"""The public names. Import them from `lattice_eval`."""

from lattice_eval.analysis.comparison import Comparison, compare
from lattice_eval.analysis.correlation import Correlation, correlate
from lattice_eval.analysis.scoring import Score, score
from lattice_eval.analysis.stability import stability
from lattice_eval.corpus.runs.calibration import Calibration, calibrate
from lattice_eval.corpus.runs.mapping import map_segments
from lattice_eval.corpus.runs.mbr import MBRRun, mbr_all
from lattice_eval.corpus.runs.oracle import OracleRun, corpus_oracle, oracle_all
from lattice_eval.errors import InputError, LatticeEvalError, LimitError, MissingDependencyError, UsageError
from lattice_eval.formats.format import Segment
from lattice_eval.formats.reading import read
from lattice_eval.judgments import Judgment
from lattice_eval.limits import Limits
from lattice_eval.metrics.bleu import BLEU, BLEUSBP, BLEUPlusOne
from lattice_eval.metrics.chrf import ChrF
from lattice_eval.metrics.grr.alignment import Alignment
from lattice_eval.metrics.grr.automaton import metric_automaton
from lattice_eval.metrics.grr.characters import CER
from lattice_eval.metrics.grr.definition import GRR, WER, WRR
from lattice_eval.metrics.linear_bleu import LinearBLEU
from lattice_eval.metrics.meteor import Meteor
from lattice_eval.metrics.metric import Metric
from lattice_eval.metrics.ter.definition import TER
from lattice_eval.metrics.tesla.definition import TeslaM
from lattice_eval.metrics.tesla.full import TeslaF
from lattice_eval.metrics.utility import Utility
from lattice_eval.metrics.wnm.definition import WNM
from lattice_eval.reference_choices import Choices
from lattice_eval.search.mbr.api import mbr
from lattice_eval.search.mbr.result import MBRResult
from lattice_eval.search.ngrams.api import ngram_posteriors
from lattice_eval.search.oracle.api import oracle
from lattice_eval.search.oracle.result import OracleResult
from lattice_eval.search.recombination.lattice import recombine
from lattice_eval.spaces.forest import Forest
from lattice_eval.spaces.interchange import from_fst, from_networkx, to_fst, to_networkx
from lattice_eval.spaces.lattice import Lattice
from lattice_eval.spaces.nbest import NBest
from lattice_eval.spaces.output import Arc, Edge, Output, Piece
from lattice_eval.spaces.pool import pool
from lattice_eval.tuning.api import TuneResult, tune

__all__ = [
    "BLEU",
    "BLEUSBP",
    "CER",
    "GRR",
    "TER",
    "WER",
    "WNM",
    "WRR",
    "Alignment",
    "Arc",
    "BLEUPlusOne",
    "Calibration",
    "Choices",
    "ChrF",
    "Comparison",
    "Correlation",
    "Edge",
    "Forest",
    "InputError",
    "Judgment",
    "Lattice",
    "LatticeEvalError",
    "LimitError",
    "Limits",
    "LinearBLEU",
    "MBRResult",
    "MBRRun",
    "Meteor",
    "Metric",
    "MissingDependencyError",
    "NBest",
    "OracleResult",
    "OracleRun",
    "Output",
    "Piece",
    "Score",
    "Segment",
    "TeslaF",
    "TeslaM",
    "TuneResult",
    "UsageError",
    "Utility",
    "calibrate",
    "compare",
    "corpus_oracle",
    "correlate",
    "from_fst",
    "from_networkx",
    "map_segments",
    "mbr",
    "mbr_all",
    "metric_automaton",
    "ngram_posteriors",
    "oracle",
    "oracle_all",
    "pool",
    "read",
    "recombine",
    "score",
    "stability",
    "to_fst",
    "to_networkx",
    "tune",
]
