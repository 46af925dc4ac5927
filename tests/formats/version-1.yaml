version: 1
name: stored
seed: 3
device: {kind: simulated, effect: 2}
display: {background: "#808080", size: [400, 300]}
stimuli:
  rocks: {generate: rocks, count: 12}
  craft: {generate: spacecraft, count: 3}
steps:
  - instructions: {text: Count the spacecraft., examples: [craft, rocks]}
  - group:
      order: counterbalanced
      steps:
        - rest: {duration: 500 ms}
        - rsvp:
            repetitions: 2
            images: 6
            standard: rocks
            targets: {craft: [1, 2]}
            show: 100 ms
            blank: 100 ms
            jitter: 2 frames
            countdown: 0 s
            lead_in: 100 ms
            lead_out: 100 ms
  - question: {name: tired, text: "Tired?", range: [1, 9]}
