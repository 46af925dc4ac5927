# Experiment 5 of the Curiosity Cloning study (Healy et al. 2010, ESA Ariadna report 08/8201b).
version: 1
name: rsvp-expertise
description: Find contour plots like a target, obviously or slightly. For experts and novices.
seed: 1                 # with the participant's id, fixes every random order
device: muse            # muse, lsl or simulated; --device overrides it
display: {background: "#808080"}

stimuli:
  # `family` picks the target plot, and `likeness` runs from 0 (unrelated) to 1 (the target).
  # `target` and `similar` appear only in the instructions. The likenesses are our choice, and
  # so is that everyone gets target 1 first.
  # For pictures of your own, write {folder: PATH}, relative to this file.
  target-1: {generate: contours, count: 1, family: 1, likeness: 1}
  similar-1: {generate: contours, count: 1, family: 1, likeness: 0.9}
  obvious-1: {generate: contours, count: 15, family: 1, likeness: [0.85, 0.95]}
  non-obvious-1: {generate: contours, count: 15, family: 1, likeness: [0.5, 0.65]}
  background-1: {generate: contours, count: 220, family: 1, likeness: [0, 0.15]}

  target-2: {generate: contours, count: 1, family: 2, likeness: 1}
  similar-2: {generate: contours, count: 1, family: 2, likeness: 0.9}
  obvious-2: {generate: contours, count: 15, family: 2, likeness: [0.85, 0.95]}
  non-obvious-2: {generate: contours, count: 15, family: 2, likeness: [0.5, 0.65]}
  background-2: {generate: contours, count: 220, family: 2, likeness: [0, 0.15]}

steps:
  - instructions:
      text: |
        Look for plots that are similar to the target, and count them silently.
        Keep your eyes on the cross, sit still, and blink as little as you can.
        After each sequence you type your count, and can take a break.
      examples: [target-1, similar-1]

  - rsvp: &stream
      sequences: 5
      repetitions: 2    # A B C D E, rest, A B C D E
      rest: 20 s
      images: 50        # in a sequence, oddballs included
      standard: background-1
      targets: {obvious-1: 3, non-obvious-1: 3}
      # Both targets' oddballs get the same two labels, and so are analysed together.
      labels: {obvious-1: target/obvious, non-obvious-1: target/non-obvious}
      show: 500 ms
      blank: 0 ms
      countdown: 5 s
      fixation: always
      count_question: How many plots were similar to the target?

  - rest: {duration: 30 s, text: Rest. The next part has a new target.}

  - instructions:
      text: This is the new target. Count the plots that are similar to it.
      examples: [target-2, similar-2]

  - rsvp:
      <<: *stream
      standard: background-2
      targets: {obvious-2: 3, non-obvious-2: 3}
      labels: {obvious-2: target/obvious, non-obvious-2: target/non-obvious}
