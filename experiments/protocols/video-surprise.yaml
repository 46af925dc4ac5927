# Quiet clips, each with one jump scare in picture and sound. There are ten, so that a detector
# can be tested on whole clips that it has not seen. docs/video.md describes the keys.
version: 1
name: video-surprise
description: Ten quiet clips of 20 s, each with a jump scare at a known frame.
seed: 1                 # places the scares; with the participant's id, fixes the clips' order
device: muse            # muse, lsl or simulated; --device overrides it
display: {background: "#202020", picture_size: 80 %}

stimuli:
  # Your own clip: {video: clips/car.mp4, surprises: [frame 412, 17.5 s]}
  # A generated clip without a scare: {generate: jump-scare, surprises: []}
  drive-01: {generate: jump-scare, duration: 20 s}
  drive-02: {generate: jump-scare, duration: 20 s}
  drive-03: {generate: jump-scare, duration: 20 s}
  drive-04: {generate: jump-scare, duration: 20 s}
  drive-05: {generate: jump-scare, duration: 20 s}
  drive-06: {generate: jump-scare, duration: 20 s}
  drive-07: {generate: jump-scare, duration: 20 s}
  drive-08: {generate: jump-scare, duration: 20 s}
  drive-09: {generate: jump-scare, duration: 20 s}
  drive-10: {generate: jump-scare, duration: 20 s}

steps:
  - instructions:       # reword it to match your ethics approval
      text: |
        Consent and content notice

        We record your EEG while you watch short clips.
        They hold sudden, frightening pictures and loud sounds.
        Do not take part if a fright could harm you.

        Taking part is voluntary. You can stop at any time,
        without giving a reason: press Escape, or tell the operator.
      hint: Press Space if you consent, or Escape to stop

  - instructions: Follow the car with your eyes, and sit still.
  - video:
      clips: [drive-01, drive-02, drive-03, drive-04, drive-05,
              drive-06, drive-07, drive-08, drive-09, drive-10]
      order: shuffled
      lead_in: 2 s      # a fixation cross before each clip
      lead_out: 2 s
