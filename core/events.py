"""Names the markers that the presenter writes and the analyses read.

docs/recordings.md lists the details that go with each marker.
"""

import re

RECORDING_FORMAT_VERSION = 1

SESSION_START = "session/start"
SESSION_END = "session/end"
INSTRUCTIONS_START = "instructions/start"
REST_START = "rest/start"
REST_END = "rest/end"
COUNTDOWN_START = "countdown/start"
BLOCK_START = "block/start"
BLOCK_END = "block/end"
BLOCK_SCORED = "block/scored"
BREAK_START = "break/start"
TIMELINE_END = "timeline/end"
QUESTION_START = "question/start"
RESPONSE_COUNT = "response/count"
RESPONSE_ANSWER = "response/answer"
RESPONSE_RATING = "response/rating"
RESPONSE_KEY = "response/key"
FEEDBACK_START = "feedback/start"
VIDEO_START = "video/start"
VIDEO_END = "video/end"
SOUND_START = "sound/start"
RESPONSE_MOMENT = "response/moment"
HIGHLIGHT_START = "highlight/start"
HIGHLIGHT_END = "highlight/end"
DETECTOR_LOST = "detector/lost"
DETECTOR_BACK = "detector/back"
BLOCK_SPOILED = "block/spoiled"
PREFLIGHT_END = "preflight/end"
PAUSE_START = "pause/start"
PAUSE_END = "pause/end"
ALARM_START = "alarm/start"
ALARM_END = "alarm/end"
STREAM_RESTARTED = "stream/restarted"
KEYBOARD_LOST = "keyboard/lost"
KEYBOARD_BACK = "keyboard/back"
OPERATOR_NOTE = "operator/note"
OPERATOR_CHANNEL = "operator/channel"

STIMULUS_PREFIX = "stimulus/"
PRACTICE_PREFIX = "practice/"

# What a user's name for a set or a label may be, since it becomes part of a marker.
TAG_PATTERN = r"[\w.-]+( [\w.-]+)*"

# The details of a stimulus marker, and the columns of `events` and `plan`, that flipmark fills in.
BUILT_IN_COLUMNS = (
    *("n", "marker", "stamp", "item", "frames", "blank_frames", "onset_frame"),
    *("step", "sequence", "sequence_id", "repetition", "position", "stimulus", "label"),
    *("onset", "sample", "duration", "planned_duration", "valid", "run", "source", "code"),
    *("trial", "response", "reaction_s", "correct", "participant", "status"),
    *("plan", "sitting", "start_s", "end_s", "is_whole", "round"),
    *("wanted_key", "until_response", "sound_lag_s", "response_after_s"),
)

# As a trial's `wanted_key`: no key must be pressed, or none is right or wrong.
NO_KEY, ANY_KEY = "none", "any"

STANDARD = "standard"
TARGET = "target"
SURPRISE = "surprise"
LEAST_TARGETS = 30  # In a condition. With fewer, one participant's results are mostly noise.

# In `flipmark-flips`: a flip outside the timed schedule, or one without a video frame.
NO_ITEM = -1
NO_VIDEO_FRAME = -1

# An interval between two flips that is longer than this many frames has missed a refresh.
LATE_FRAME_RATIO = 1.5
# A timed screen that stands still for longer than this is frozen, which spoils its sequence.
FREEZE_S = 0.75
# A clip's frame is late from this many refreshes after its own time. Half of one is rounding.
LATE_VIDEO_REFRESHES = 0.75


def stimulus_marker(label: str, *, practice: bool) -> str:
    """Return the marker of a trial with this label, such as `stimulus/target`."""
    return (PRACTICE_PREFIX if practice else STIMULUS_PREFIX) + label


def stored_column_name(name: str) -> str:
    """Return the name under which a user's column is marked, planned and loaded.

    A built-in name such as `duration` becomes `user_duration`. So that no two columns can end up
    with one name, a user's own `user_duration` gets the prefix too. Apply it once only.
    """
    return f"user_{name}" if re.sub("^(user_)+", "", name) in BUILT_IN_COLUMNS else name


def is_target(label: str) -> bool:
    """Tell whether a label is `target` or `target/NAME`, with or without a prefix."""
    return TARGET in label.split("/")[:2]
