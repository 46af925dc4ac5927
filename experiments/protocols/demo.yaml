# It starts without a warning, so it stays under three pictures a second.
version: 1
name: demo
description: What `flipmark demo` runs, with a simulated P300 four times as strong as a typical one.
seed: 1
device: {kind: simulated, effect: 4}
display: {fullscreen: false, size: [1024, 640]}

stimuli:
  rocks: {generate: rocks, count: 80}
  spacecraft: {generate: spacecraft, count: 25}

steps:
  - instructions:
      text: A simulated participant counts the pictures with a spacecraft. You can count along.
      examples: [spacecraft, rocks]
      hint: It goes on by itself. Escape ends it.
  - rsvp:
      sequences: 4
      images: 18
      standard: rocks
      targets: {spacecraft: [4, 5]}
      show: 250 ms
      blank: 200 ms
      countdown: 1 s
      lead_in: 500 ms
      lead_out: 700 ms
      count_question: How many pictures showed a spacecraft?
