# Experiment 6 of the Curiosity Cloning study (Healy et al. 2010, ESA Ariadna report 08/8201b).
version: 1
name: rsvp-curiosity
description: An expert looks for interesting contour plots, with no target to match.
seed: 1                 # with the participant's id, fixes every random order
device: muse            # muse, lsl or simulated; --device overrides it
display: {background: "#808080"}

stimuli:
  # The study's oddballs were plots that researchers thought would interest the expert. These
  # stand-ins only share a pattern. For your own, write {folder: PATH}, relative to this file.
  background: {generate: contours, count: 200, family: 3, likeness: [0, 0.15]}
  interesting: {generate: contours, count: 50, family: 3, likeness: [0.5, 0.95]}

steps:
  - instructions:       # no example is shown
      text: |
        Look for interesting properties in the plots.
        Count the plots that interest you, silently.
        Keep your eyes on the cross, sit still, and blink as little as you can.
        After each sequence you type your count, and can take a break.

  - rsvp:
      sequences: 5
      repetitions: 2    # A B C D E, rest, A B C D E
      rest: 20 s
      images: 50        # in a sequence, oddballs included
      standard: background
      targets: {interesting: 10}
      show: 750 ms
      blank: 0 ms
      countdown: 5 s
      fixation: always
      count_question: How many plots did you find interesting?    # the count is our choice
