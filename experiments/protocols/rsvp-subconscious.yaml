# Experiment 3 of the Curiosity Cloning study (Healy et al. 2010, ESA Ariadna report 08/8201b).
# Pictures change more than three times a second: read what `flipmark check` says of flash risk.
version: 1
name: rsvp-subconscious
description: One spacecraft in a stream of 30 or 60 pictures a second, too fast to see each.
seed: 1                 # with the participant's id, fixes every random order
device: muse            # muse, lsl or simulated; --device overrides it
display: {background: "#808080"}

stimuli:
  # For pictures of your own, write {folder: PATH}, relative to this file.
  rocks: {generate: rocks, count: 600}
  spacecraft: {generate: spacecraft, count: 25}

steps:
  # The participant must not learn that every sequence has exactly one.
  - instructions:
      text: |
        Count the pictures that show a spacecraft, silently.
        The pictures come very fast, and you may see none.
        Keep your eyes on the cross, sit still, and blink as little as you can.
        After each sequence you type your count, and can take a break.
      examples: [spacecraft, rocks]

  - rsvp: &stream
      sequences: 10
      repetitions: 2    # all ten, rest, all ten again
      rest: 20 s
      images: 300       # in a sequence, the target included
      standard: rocks
      targets: {spacecraft: 1}
      thirds: [3, 4, 3] # sequences with the target in their first, middle and last third
      show: 33.3 ms     # two frames at 60 Hz
      blank: 0 ms
      countdown: 5 s
      fixation: always
      count_question: How many pictures showed a spacecraft?

  # That the slower rate comes first, and that each has its own sequences, is our choice.
  - rest: {duration: 30 s, text: Rest. The next part is faster.}
  - rsvp: {<<: *stream, images: 600, show: 16.7 ms}   # one frame at 60 Hz
