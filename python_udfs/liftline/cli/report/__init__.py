"""`liftline report`: the scorecards and their charts as one HTML page."""
