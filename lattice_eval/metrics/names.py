"""Each metric's name, module and class. Importing this loads no metric."""

METRIC_NAMES = {
    "wer": ("grr.definition", "WER"),
    "cer": ("grr.characters", "CER"),
    "wrr": ("grr.definition", "WRR"),
    "grr": ("grr.definition", "GRR"),
    "bleu": ("bleu", "BLEU"),
    "bleu-sbp": ("bleu", "BLEUSBP"),
    "bleu+1": ("bleu", "BLEUPlusOne"),
    "linear-bleu": ("linear_bleu", "LinearBLEU"),
    "chrf": ("chrf", "ChrF"),
    "chrf++": ("chrf", "ChrFPlusPlus"),
    "ter": ("ter.definition", "TER"),
    "wnm": ("wnm.definition", "WNM"),
    "tesla-m": ("tesla.definition", "TeslaM"),
    "tesla-f": ("tesla.full", "TeslaF"),
    "meteor": ("meteor", "Meteor"),
}
