# EEG channels in the order in which the device sends them, by their 10-10 names.
muse:
  eeg_labels: [TP9, AF7, AF8, TP10]
  rate_hz: 256
emotiv:
  eeg_labels: [AF3, F7, F3, FC5, T7, P7, O1, O2, P8, T8, FC6, F4, F8, AF4]
  rate_hz: 128
cap32:
  eeg_labels: [
    Fp1, Fp2, F7, F3, Fz, F4, F8, FC5, FC1, FC2, FC6, T7, C3, Cz, C4, T8,
    TP9, CP5, CP1, CP2, CP6, TP10, P7, P3, Pz, P4, P8, PO9, O1, Oz, O2, PO10,
  ]
  rate_hz: 256
