"""Records any board that BrainFlow drives, such as OpenBCI's, Neurosity's and the Unicorn."""
