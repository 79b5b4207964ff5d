"""The regular calendar on which a series' rows are due, such as weekdays or month ends.

It numbers the due times, so that a missing row leaves a hole and moves no later row's place in the season.
"""
