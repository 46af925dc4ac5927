# The ground truth for video-arousal, from another group of viewers. Give the clips the same
# names in both files, and analyse the two folders together.
version: 1
name: video-survey
description: No EEG. Watch each clip twice, and pick its two most arousing moments.
seed: 1
analysis: arousal
device: none
display: {background: "#202020", picture_size: 80 %}

stimuli:
  # These are placeholders, as long as those of video-arousal.
  # Name your own, as in {video: clips/proposal.mp4}.
  positive: {generate: placeholder-clip, duration: 313 s}
  negative: {generate: placeholder-clip, duration: 276 s}

steps:
  - instructions:       # reword it to match your ethics approval
      text: |
        Consent and content notice

        You will watch two clips, each twice. The second one is frightening.

        Taking part is voluntary. You can stop at any time,
        without giving a reason: press Escape, or tell the operator.
      hint: Press Space if you consent, or Escape to stop

  - instructions: Just watch this clip, and give it your full attention.
  - video: {clip: positive}
  - instructions: |
      Think of the two most touching moments of that clip.

      You will now see it again, with the time shown.
      Press Space at each of the two moments; Backspace takes one back.
      Afterwards you can correct the times.
  - video:
      clip: positive
      elapsed_time: true
      pick: 2
      pick_text: When was the clip most touching?

  - instructions: Just watch this clip, and give it your full attention.
  - video: {clip: negative}
  - instructions: |
      Think of the two most frightening moments of that clip.

      You will now see it again, with the time shown.
      Press Space at each of the two moments; Backspace takes one back.
      Afterwards you can correct the times.
  - video:
      clip: negative
      elapsed_time: true
      pick: 2
      pick_text: When was the clip most frightening?
