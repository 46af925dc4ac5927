"""Neural networks as scikit-learn classifiers. Keras is imported only when one is fitted."""
