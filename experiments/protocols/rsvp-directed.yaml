# Experiment 7 of the Curiosity Cloning study (Healy et al. 2010, ESA Ariadna report 08/8201b).
version: 1
name: rsvp-directed
description: Count the pictures of a named kind in one stream of five minutes.
seed: 1                 # with the participant's id, fixes every random order
device: muse            # muse, lsl or simulated; --device overrides it
display: {background: "#808080"}

stimuli:
  # The study showed one person's SenseCam photographs, with people eating as the targets. They
  # cannot be passed on, so generated pictures stand in. For your own, give folders relative to
  # this file, and reword the instructions and the question:
  #   others: {folder: photos/others}
  #   wanted: {folder: photos/eating}
  others: {generate: rocks, count: 450}
  wanted: {generate: spacecraft, count: 50}

steps:
  - instructions:
      text: |
        Count the pictures that show a spacecraft, silently.
        Keep your eyes on the cross, sit still, and blink as little as you can.
        The pictures run for five minutes. Then you type your count.
      examples: [wanted, others]    # showing examples is our choice

  - rsvp:
      images: 500       # targets included
      standard: others
      targets: {wanted: 50}
      show: 300 ms
      blank: 300 ms
      countdown: 5 s
      fixation: always
      count_question: How many pictures showed a spacecraft?
