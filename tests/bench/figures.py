"""What a benchmark reports."""

import statistics


def ratios(ours, theirs):
    """Percentages, round by round, of two lists that were measured in turns."""
    return [100 * a / b for a, b in zip(ours, theirs)]


def _number(value):
    return f"{value:,.0f}" if abs(value) >= 100 or value == int(value) else f"{value:.3g}"


class Figure:
    """One number, or samples that are shown as their median and range."""

    def __init__(self, name, samples, unit, target=None):
        self.name = name
        self.samples = list(samples) if isinstance(samples, (list, tuple)) else [samples]
        self.unit = unit
        self.target = target

    def __str__(self):
        spread = ""
        if len(self.samples) > 1:
            spread = f"({_number(min(self.samples))} to {_number(max(self.samples))})"
        median = _number(statistics.median(self.samples))
        target = f"target: {self.target}" if self.target else ""
        return f"  {self.name:<54} {median:>9} {self.unit:<6} {spread:<18} {target}".rstrip()
