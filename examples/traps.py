"""The three traps of corpus BLEU (Chiang et al. 2008, section 3) on made-up text, beside BLEU-SBP and 4-GRR."""

import lattice_eval as le


def output(segment, right, wrong=0):
    """The first `right` words of a 20-word reference, then `wrong` words that it lacks."""
    return " ".join([f"s{segment}w{index}" for index in range(right)] + ["x"] * wrong)


def system(*kinds):
    """Each kind is (how many segments, right words, wrong words)."""
    shapes = [(right, wrong) for count, right, wrong in kinds for _ in range(count)]
    return [output(segment, *shape) for segment, shape in enumerate(shapes)]


REFERENCES = system((40, 20, 0))
GENRES = ["news"] * 20 + ["web"] * 20
TRAPS = {
    "The sign test prefers a system that scores lower": (
        system((40, 14, 7)),
        system((40, 13, 0)),
        {"test": "sign"},
    ),
    "A system loses on each genre but wins overall": (
        system((20, 18, 2), (20, 6, 14)),
        system((20, 20, 6), (20, 5, 5)),
        {"groups": GENRES},
    ),
    "Dropping the hardest sentences costs nothing": (
        system((34, 16, 6), (6, 3, 19)),
        system((34, 16, 6), (6, 0, 0)),
        {},
    ),
}

if __name__ == "__main__":
    for title, (baseline, changed, options) in TRAPS.items():
        print(title)
        for metric in ("bleu", "bleu-sbp", "grr"):
            found = le.compare(baseline, changed, REFERENCES, metric, **options)
            print(f"  {metric:9}{found.baseline.score:6.2f} -> {found.system.score:6.2f}")
            for message in (*found.warnings, *(trap.message for trap in found.traps)):
                print(f"    ! {message}")
