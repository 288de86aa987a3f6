"""The public names. Import them from `lattice_eval`."""

from lattice_eval.analysis.comparison import Comparison
from lattice_eval.analysis.correlation import Correlation
from lattice_eval.analysis.scoring import Score
from lattice_eval.corpus.calibration.fitting import Calibration
from lattice_eval.corpus.runs.best import best_all
from lattice_eval.corpus.runs.calibrating import calibrate
from lattice_eval.corpus.runs.comparing import compare, compare_all
from lattice_eval.corpus.runs.compiling import compile_all
from lattice_eval.corpus.runs.convert import convert_all
from lattice_eval.corpus.runs.correlating import correlate, correlate_all
from lattice_eval.corpus.runs.generating import generate
from lattice_eval.corpus.runs.info import info_all
from lattice_eval.corpus.runs.mapping import map_segments
from lattice_eval.corpus.runs.mbr import MBRRun, mbr_all
from lattice_eval.corpus.runs.oracle import OracleRun, corpus_oracle, oracle_all
from lattice_eval.corpus.runs.report import report_all
from lattice_eval.corpus.runs.scoring import score, score_all, stability
from lattice_eval.corpus.runs.showing import draw
from lattice_eval.corpus.runs.tuning import tune, tune_all
from lattice_eval.errors import InputError, LatticeEvalError, LimitError, MissingDependencyError, UsageError
from lattice_eval.formats.format import Segment
from lattice_eval.formats.read import read
from lattice_eval.judgments import Judgment
from lattice_eval.limits import Limits
from lattice_eval.metrics.bleu import BLEU, BLEUSBP, BLEUPlusOne
from lattice_eval.metrics.chrf import ChrF
from lattice_eval.metrics.exact_match import ExactMatch
from lattice_eval.metrics.grr.alignment import Alignment
from lattice_eval.metrics.grr.automaton import metric_automaton
from lattice_eval.metrics.grr.characters import CER
from lattice_eval.metrics.grr.definition import GRR, WER, WRR
from lattice_eval.metrics.linear_bleu import LinearBLEU
from lattice_eval.metrics.meteor import Meteor
from lattice_eval.metrics.metric import Metric
from lattice_eval.metrics.neural.bertscore import BERTScore
from lattice_eval.metrics.neural.comet import COMET
from lattice_eval.metrics.neural.embedding import Embedding
from lattice_eval.metrics.rouge import Rouge1, Rouge2, RougeL
from lattice_eval.metrics.sclite import Sclite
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
from lattice_eval.tuning.api import TuneResult

__all__ = [
    "BLEU",
    "BLEUSBP",
    "CER",
    "COMET",
    "GRR",
    "TER",
    "WER",
    "WNM",
    "WRR",
    "Alignment",
    "Arc",
    "BERTScore",
    "BLEUPlusOne",
    "Calibration",
    "Choices",
    "ChrF",
    "Comparison",
    "Correlation",
    "Edge",
    "Embedding",
    "ExactMatch",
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
    "Rouge1",
    "Rouge2",
    "RougeL",
    "Sclite",
    "Score",
    "Segment",
    "TeslaF",
    "TeslaM",
    "TuneResult",
    "UsageError",
    "Utility",
    "best_all",
    "calibrate",
    "compare",
    "compare_all",
    "compile_all",
    "convert_all",
    "corpus_oracle",
    "correlate",
    "correlate_all",
    "draw",
    "from_fst",
    "from_networkx",
    "generate",
    "info_all",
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
    "report_all",
    "score",
    "score_all",
    "stability",
    "to_fst",
    "to_networkx",
    "tune",
    "tune_all",
]
