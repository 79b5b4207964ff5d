"""`tsf track`: how forecasts have done since they were written down."""
