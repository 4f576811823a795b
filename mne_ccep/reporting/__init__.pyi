from .review import report as report
