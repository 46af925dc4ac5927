# A group watches a happy and a frightening clip while EEG, skin conductance and pulse are
# recorded. The milder clip comes first, as in "Global Electroencephalography Synchronization as a
# New Indicator for Tracking Emotional Changes of a Group of Individuals during Video Watching".
version: 1
name: video-arousal
description: A rest, a positive clip, a rest and a negative clip, with GSR and PPG.
seed: 1
analysis: arousal
device:
  kind: lsl             # muse, lsl or simulated; --device overrides it
  profile: cap22
  profile_for: simulation   # a real device is recognised by its stream
  also_record: [{type: GSR}, {type: PPG}]   # remove what your lab does not have
display: {background: "#202020", picture_size: 80 %}

stimuli:
  # The clips of that study cannot be shipped, so these are placeholders of their lengths.
  # Name your own, as in {video: clips/proposal.mp4}.
  positive: {generate: placeholder-clip, duration: 313 s}
  negative: {generate: placeholder-clip, duration: 276 s}

steps:
  - instructions:       # reword it to match your ethics approval
      text: |
        Consent and content notice

        We record your EEG, skin conductance and pulse while you
        watch two clips. The second one is frightening.

        Taking part is voluntary. You can stop at any time,
        without giving a reason: press Escape, or tell the operator.
      hint: Press Space if you consent, or Escape to stop

  - instructions: |
      Look at the cross while you rest, then watch each clip.
      Sit still, and keep your hand with the sensors relaxed.
  - rest: {duration: 60 s}
  - video: {clip: positive}
  - rest: {duration: 2 min}
  - video: {clip: negative}
