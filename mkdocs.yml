site_name: flipmark
site_dir: build/site
hooks: [tools/site_hooks.py]
plugins: [search]

theme:
  name: material
  font: false  # The theme would load its fonts from the internet.
  features: [navigation.tabs, navigation.sections, content.code.copy, search.highlight]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 2}

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: index.md
  - Tutorials:
      - Your own study: tutorial-own-study.md
      - Recordings that you already have: tutorial-recordings.md
      - From PsychoPy, and on into MNE and R: tutorial-psychopy.md
  - How to:
      - Set up:
          - Installing: computers.md
          - A first session with a Muse: first-session.md
          - Triggers and button boxes: triggers.md
          - Upgrading: upgrading.md
      - Design:
          - Experiment files: experiments.md
          - Your own trials: trials.md
          - Video: video.md
          - Dry runs and simulation: simulation.md
      - Record:
          - The console: console.md
          - Running a session: sessions.md
          - The monitor: monitor.md
          - Live detection: live-detection.md
      - Analyse:
          - Recipes: recipes.md
          - Analysing a study: studies.md
          - Ranking pictures: ranking.md
          - BIDS: bids.md
      - Program:
          - Python: python.md
          - Your own PsychoPy script: own-script.md
          - Plug-ins: extending.md
          - Developing: developing.md
  - Reference:
      - Names:
          - Glossary: glossary.md
          - Commands: commands.md
          - Python interface: api.md
          - Keys of experiment files: reference.md
          - Protocols: protocols.md
          - Devices: devices.md
      - Files:
          - Loading and analysing: analysis.md
          - The XDF file: recordings.md
          - Events: events.md
          - Tables: tables.md
          - Limits on files: limits.md
      - Analyses:
          - RSVP: rsvp.md
          - Emotion: emotion.md
          - Attention: attention.md
          - Surprise: surprise.md
          - Arousal: arousal.md
          - Features: features.md
  - Explanation:
      - Timing: timing.md
      - Audits: audits.md
      - Cleaning: cleaning.md
      - Decoders: decoders.md
      - Speed and memory: speed.md
      - Benchmarks: benchmarks.md
      - What has not been tried: untested.md
