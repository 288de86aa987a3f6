"""TESLA-M: a metric that matches weighted n-grams by lemma, tag and synonym."""
