# Experiment 8 of the Curiosity Cloning study (Healy et al. 2010, ESA Ariadna report 08/8201b).
version: 1
name: rsvp-undirected
description: Just watch 500 pictures, with no targets. For `flipmark rank` to order afterwards.
seed: 1                 # with the participant's id, fixes every random order
device: muse            # muse, lsl or simulated; --device overrides it
display: {background: "#808080"}

stimuli:
  # The study showed one person's SenseCam photographs. They cannot be passed on, so generated
  # pictures stand in. For your own, give a folder relative to this file, and set `images` to
  # the number of pictures in it:
  #   pictures: {folder: photos}
  pictures: {generate: contours, count: 500, family: 4, likeness: [0, 1]}

steps:
  - instructions:
      text: |
        Simply watch the pictures. They run for five minutes.
        Keep your eyes on the cross, sit still, and blink as little as you can.

  - rsvp:               # without `targets`, every picture is a `standard` and no count is asked
      images: 500
      standard: pictures
      show: 300 ms
      blank: 300 ms
      countdown: 5 s
      fixation: always
