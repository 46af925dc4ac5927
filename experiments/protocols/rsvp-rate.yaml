# Experiment 2 of the Curiosity Cloning study (Healy et al. 2010, ESA Ariadna report 08/8201b).
# Pictures change more than three times a second: read what `flipmark check` says of flash risk.
version: 1
name: rsvp-rate
description: Count spacecraft at five rates, from 1 to 10 pictures a second.
seed: 1                 # with the participant's id, fixes every random order
device: muse            # muse, lsl or simulated; --device overrides it
display: {background: "#808080"}

stimuli:
  # For pictures of your own, write {folder: PATH}, relative to this file.
  rocks: {generate: rocks, count: 600}
  spacecraft: {generate: spacecraft, count: 50}

steps:
  - instructions:
      text: |
        Count the pictures that show a spacecraft, silently.
        The pictures come faster from one part to the next.
        Keep your eyes on the cross, sit still, and blink as little as you can.
        After each sequence you type your count, and can take a break.
      examples: [spacecraft, rocks]

  # At every rate a sequence lasts 40 s, and a tenth of its pictures are targets. The slowest
  # rate is run again here, where Healy et al. reused their calibration.
  - rsvp: &stream
      sequences: 5
      repetitions: 2    # A B C D E, rest, A B C D E
      rest: 20 s
      images: 40        # in a sequence, targets included
      standard: rocks
      targets: {spacecraft: 4}
      show: 500 ms
      blank: 500 ms     # add `jitter: 2 frames` for ERPs that are corrected for overlap
      countdown: 5 s
      fixation: always
      count_question: How many pictures showed a spacecraft?

  - rest: &pause {duration: 30 s, text: Rest. The next part is faster.}
  - rsvp: {<<: *stream, images: 67, targets: {spacecraft: 7}, show: 300 ms, blank: 300 ms}

  - rest: *pause
  - rsvp: {<<: *stream, images: 133, targets: {spacecraft: 13}, show: 150 ms, blank: 150 ms}

  - rest: *pause
  - rsvp: {<<: *stream, images: 200, targets: {spacecraft: 20}, show: 100 ms, blank: 100 ms}

  - rest: *pause
  - rsvp: {<<: *stream, images: 400, targets: {spacecraft: 40}, show: 50 ms, blank: 50 ms}
