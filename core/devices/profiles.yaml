# One entry for each sender; `DeviceProfile` explains the keys. The first entry that matches wins.
# No maker states a fixed latency for these, so none has `latency_s`.
bluemuse:
  matches: [{name: '.* \([0-9a-f:]{12,17}\) EEG', type: EEG}]
  eeg_labels: &muse [TP9, AF7, AF8, TP10]
  after: [Right AUX]
  rate_hz: 256
  unit: microvolts
  clock: unix
  rails_uv: &twelve_bits [-1000, 999.5]
muse-athena:
  matches: [{name: Muse, type: EEG, channel_count: 4}]
  eeg_labels: *muse
  rate_hz: 256
  unit: microvolts
  clock: unix
  rails_uv: [-725, 725]
muse:
  matches: [{name: 'Muse.*', type: EEG}]
  eeg_labels: *muse
  after: [Right AUX]
  rate_hz: 256
  unit: microvolts
  clock: unix
  rails_uv: *twelve_bits
  can_be_simulated: true
petal:
  matches: [{name: PetalStream_eeg}]
  eeg_labels: *muse
  after: [Right AUX]
  rate_hz: 256
  unit: microvolts
emotiv:
  matches: [{name: EmotivDataStream-EEG}]
  before: [Timestamp, Counter, Interpolate]
  eeg_labels: [AF3, F7, F3, FC5, T7, P7, O1, O2, P8, T8, FC6, F4, F8, AF4]
  after: [HardwareMarker, Markers]
  rate_hz: 128
  unit: microvolts
  can_be_simulated: true
biosemi:
  matches: [{name: BioSemi, type: EEG}]
  not_eeg: 'EXG?\d+'
  unit: microvolts
  clock: lsl
  montages: {128: biosemi128, 160: biosemi160, 256: biosemi256}
openbci:
  matches: [{name: 'obci_eeg\d', type: EEG}, {source_id: openbcigui, type: EEG}]
  rate_hz: 250
  unit: microvolts
  clock: arrival
  rails_uv: [-187500, 187500]  # The Cyton at its default gain: 4.5 V / 24.
unicorn:
  matches:
    - {type: Data, channel_count: 17, nominal_rate_hz: 250}
    - {name: '(UN-|Unicorn).*_EEG', type: EEG, channel_count: 8}
  eeg_labels: [Fz, C3, Cz, C4, Pz, PO7, Oz, PO8]
  after: [AccX, AccY, AccZ, GyroX, GyroY, GyroZ, Battery, Counter, Validation]
  rate_hz: 250
  unit: microvolts
  clock: arrival
liveamp:
  matches: [{name: 'LiveAmpSN-.*', type: EEG}]
  not_eeg: '.*(counter|trigger).*'
  unit: microvolts
  clock: lsl
mne-lsl:
  matches: [{name: MNE-LSL-Player, type: '(eeg)?'}]
  unit: volts
  clock: lsl
brainflow:  # All depends on the user's script, but BrainFlow itself gives microvolts.
  matches: [{name: '.*brainflow.*', type: EEG}]
  unit: microvolts
cap32:
  eeg_labels: [
    Fp1, Fp2, F7, F3, Fz, F4, F8, FC5, FC1, FC2, FC6, T7, C3, Cz, C4, T8,
    TP9, CP5, CP1, CP2, CP6, TP10, P7, P3, Pz, P4, P8, PO9, O1, Oz, O2, PO10,
  ]
  rate_hz: 256
  can_be_simulated: true
cap30:  # ERP CORE's montage.
  eeg_labels: [
    Fp1, Fp2, F7, F3, Fz, F4, F8, FC3, FCz, FC4, C5, C3, Cz, C4, C6,
    CPz, P9, P7, P3, Pz, P4, P8, P10, PO7, PO3, PO4, PO8, O1, Oz, O2,
  ]
  rate_hz: 256
  can_be_simulated: true
cap22:  # The montage of Han et al. (2017; docs/arousal.md).
  eeg_labels: [
    Fp1, Fp2, AF7, AFz, AF8, F7, F3, Fz, F4, F8, T7, C3, Cz, C4, T8, P7, P3, Pz, P4, P8, O1, O2,
  ]
  rate_hz: 256
  can_be_simulated: true
