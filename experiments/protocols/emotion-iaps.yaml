# One block of each emotion, in the same order for everyone, as in Shrivastav, Raghuveer and
# Shukla (2019). Emotion is then the same thing as time, and the analysis warns of that.
# For a new study, start from emotion-interleaved.
version: 1
name: emotion-iaps
description: Two baselines, then one block each of calm, disgust, happy and sad pictures.
seed: 1                 # with the participant's id, fixes every random order
device:
  kind: lsl             # muse, lsl or simulated; --device overrides it
  profile: emotiv
  profile_for: simulation   # a real device is recognised by its stream
display: {background: "#303030", picture_size: 80 %}

stimuli:
  # IAPS is licensed, so these are placeholders. Name your own pictures in one of these ways:
  #   {folder: IAPS/calm}
  #   {folder: IAPS, ids: [5760, 5780, 5891]}
  #   {folder: IAPS, norms: AllSubjects_1-20.txt, valence: [6, 8], arousal: [1, 3.5], count: 18}
  calm: {generate: placeholder}
  disgust: {generate: placeholder}
  happy: {generate: placeholder}
  sad: {generate: placeholder}

steps:
  - instructions:       # reword it to match your ethics approval
      text: |
        Consent and content notice

        We record your EEG while you look at pictures.
        Some are pleasant. Others may disgust or sadden you:
        they can show injury, illness, filth or grief.

        Taking part is voluntary. You can stop at any time,
        without giving a reason: press Escape, or tell the operator.
      hint: Press Space if you consent, or Escape to stop

  - instructions: |
      First, rest with your eyes open.
      Look at the cross, sit still, and blink as little as you can.
  - rest: {duration: 2 min, eyes: open}

  - instructions: |
      Now rest with your eyes closed.
      Press Space, then close your eyes until you hear the tone.
  - rest: {duration: 2 min, eyes: closed}

  - instructions: |
      Now come the pictures, with a break after each block.
      Look at each one for as long as it is shown, and sit still.
  - pictures:
      blocks: [calm, disgust, happy, sad]
      images: 18        # in a block; the study's other variant has 20 ...
      show: 10 s        # ... of 12 s each
      rest: 20 s        # after each block
