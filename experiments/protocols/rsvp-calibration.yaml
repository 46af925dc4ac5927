# Experiment 1 of the Curiosity Cloning study (Healy et al. 2010, ESA Ariadna report 08/8201b).
version: 1
name: rsvp-calibration
description: Count spacecraft among rocks, one picture a second. Checks that a P300 is recorded.
seed: 1                 # with the participant's id, fixes every random order
device: muse            # muse, lsl or simulated; --device overrides it
display: {background: "#808080"}

stimuli:
  # For pictures of your own, write {folder: PATH}, relative to this file.
  rocks: {generate: rocks, count: 200}
  spacecraft: {generate: spacecraft, count: 25}

steps:
  - instructions:
      text: |
        Count the pictures that show a spacecraft, silently.
        Keep your eyes on the cross, sit still, and blink as little as you can.
        After each sequence you type your count, and can take a break.
      examples: [spacecraft, rocks]

  - rsvp:
      sequences: 5
      repetitions: 2    # the same five sequences again
      rest: 20 s        # before they are repeated
      images: 40        # in a sequence, targets included
      standard: rocks
      targets: {spacecraft: 4}   # a range such as [3, 6] keeps the count from being guessed
      show: 500 ms
      blank: 500 ms
      countdown: 5 s
      fixation: always
      ask_count: true
      count_question: How many pictures showed a spacecraft?
