"""The `erp` analysis: responses to brief stimuli, averaged and trial by trial."""
