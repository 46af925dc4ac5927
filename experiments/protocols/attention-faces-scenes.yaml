# Berger and Yao, "Decoding EEG Waves for Visual Attention to Faces and Scenes".
version: 1
name: attention-faces-scenes
description: A key for one kind of face or scene, in single and then in superimposed pictures.
seed: 1                 # with the participant's id, fixes every random order
analysis: attention
device:
  kind: lsl             # muse, lsl or simulated; --device overrides it
  profile: emotiv
  profile_for: simulation   # a real device is recognised by its stream
display: {background: "#808080", picture_size: 60 %}

stimuli:
  # Placeholders, for rehearsal. Name your own: 25 of a kind fill a block, 300 never repeat.
  #   male: {folder: faces/male, match: true}    # match evens out luminance and contrast
  male: {generate: placeholder, caption: top}
  female: {generate: placeholder, caption: top}
  indoor: {generate: placeholder, caption: bottom}
  outdoor: {generate: placeholder, caption: bottom}

steps:
  - instructions: |
      You will see faces and scenes, one picture a second.
      Before each block, you are told which kind to press the key for.

      Be quick and accurate. Keep your finger on the key, and sit still.
  - pictures:
      blocks:           # the label is what is attended
        - {label: scene, relevant: indoor, irrelevant: outdoor}
        - {label: face, relevant: male, irrelevant: female}
        - {label: scene, relevant: indoor, irrelevant: outdoor}
        - {label: face, relevant: female, irrelevant: male}
        - {label: scene, relevant: outdoor, irrelevant: indoor}
        - {label: face, relevant: male, irrelevant: female}
        - {label: scene, relevant: outdoor, irrelevant: indoor}
        - {label: face, relevant: female, irrelevant: male}
      images: 50        # in a block
      relevant_share: 50 %
      key: space
      lead_in: 2 s      # a cross before the block's first picture
      show: 1 s

  - instructions: |
      Now each picture is a face and a scene, one over the other.
      Before each block, you are told which of the two to attend to.

      Ignore the other, and press the key as before.
  - pictures:
      blocks:
        - {label: scene, relevant: indoor, irrelevant: outdoor, overlay: [male, female]}
        - {label: face, relevant: male, irrelevant: female, overlay: [indoor, outdoor]}
        - {label: scene, relevant: indoor, irrelevant: outdoor, overlay: [male, female]}
        - {label: face, relevant: female, irrelevant: male, overlay: [indoor, outdoor]}
        - {label: scene, relevant: outdoor, irrelevant: indoor, overlay: [male, female]}
        - {label: face, relevant: male, irrelevant: female, overlay: [indoor, outdoor]}
        - {label: scene, relevant: outdoor, irrelevant: indoor, overlay: [male, female]}
        - {label: face, relevant: female, irrelevant: male, overlay: [indoor, outdoor]}
      images: 50
      relevant_share: 50 %
      key: space
      blend: 50 %       # the attended picture's share of each pixel
      lead_in: 2 s
      show: 1 s
