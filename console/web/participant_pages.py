"""Adds a participant, shows one, and changes their answers or their exclusion."""

import threading
from collections.abc import Mapping

from starlette.responses import Response

from flipmark.console.study.recordings import PRACTICE
from flipmark.console.study.roster import Person, Roster
from flipmark.console.study.settings import NO
from flipmark.console.web.office import Office
from flipmark.console.web.replies import Fields, go_to, page
from flipmark.errors import InputError
from flipmark.participants import (
    EXCLUSION_COLUMN,
    exclusion_in,
    look_alike,
    next_id,
    participant_id,
)
from flipmark.tables import name_key

_adding = threading.Lock()  # Or two tabs could give two people one id.


def show_new(office: Office, fields: Fields) -> Response:
    """Show the empty form, with the next id."""
    roster = office.roster()
    return _new_page(roster, {"id": next_id(roster.people)}, {})


def add_participant(office: Office, fields: Fields) -> Response:
    """Give a new participant their row, or question an id that the study has."""
    with _adding:
        roster = office.roster()
        answers, errors = _answers_in(roster, fields)
        # The question's button comes first on the page, so Enter after a corrected id presses it.
        if "instead" in fields and fields.get("id") == fields.get("questioned"):
            fields = {**fields, "id": fields["instead"]}
        try:
            who = participant_id(fields.get("id", ""))
            if who.lower() == PRACTICE:
                raise InputError("That id is kept for practice runs. Use another.")
        except InputError as error:
            return _new_page(roster, fields, errors | {"id": str(error)})
        if other := look_alike(who, roster.people):
            return _new_page(roster, fields, errors, roster.people[other])
        errors = errors or _stored(roster, who, answers)
    return _new_page(roster, fields, errors) if errors else go_to(f"participant?id={who}")


def show_participant(office: Office, fields: Fields) -> Response:
    """Show a participant's sessions and answers."""
    roster = office.roster()
    return _own_page(office, roster, roster.person(fields.get("id", "")), {}, {}, "saved" in fields)


def save_answers(office: Office, fields: Fields) -> Response:
    """Store the entries that were changed on the page, so that a spreadsheet's edits stay."""
    roster = office.roster()
    person = roster.person(fields.get("id", ""))
    answers, errors = _answers_in(roster, fields)

    def is_changed(name: str) -> bool:
        """Tell whether an entry differs from what the page was loaded with."""
        return fields.get(f"answer.{name}", "") != fields.get(f"was.{name}", "")

    form = roster.settings.form
    answers |= {name: NO for name in errors if form[name].kind == "tick"}  # Consent is withdrawn.
    errors = {n: text for n, text in errors.items() if is_changed(n) and n not in answers}
    changed = {name: answer for name, answer in answers.items() if is_changed(name)}
    if errors := errors or _stored(roster, person.id, changed):
        return _own_page(office, roster, person, fields, errors)
    return go_to(f"participant?id={person.id}&saved=1")


def set_exclusion(office: Office, fields: Fields) -> Response:
    """Exclude a participant with a reason, or take them in again."""
    roster = office.roster()
    person = roster.person(fields.get("id", ""))
    reason = "" if "undo" in fields else " ".join(fields.get("reason", "").split())
    errors = {"reason": "Give the reason. The group's report will state it."}
    if "undo" in fields or exclusion_in(reason):
        errors = _stored(roster, person.id, {EXCLUSION_COLUMN: reason})
    if errors:
        return _own_page(office, roster, person, fields, errors)
    return go_to(f"participant?id={person.id}")


def _answers_in(roster: Roster, fields: Fields) -> tuple[dict[str, str], dict[str, str]]:
    """Return the form's valid answers, and what is wrong with each other one."""
    answers, errors = {}, {}
    for name, entry in roster.settings.form.items():
        try:
            answers[name] = entry.answer(fields.get(f"answer.{name}", ""))
        except ValueError as error:
            errors[name] = str(error)
    return answers, errors


def _stored(roster: Roster, participant: str, cells: Mapping[str, str]) -> dict[str, str]:
    """Store cells, and return the error of the whole form if that fails."""
    try:
        roster.table.store(participant, cells)
    except InputError as error:
        return {"": str(error)}
    return {}


def _new_page(
    roster: Roster, typed: Fields, errors: Fields, other: Person | None = None
) -> Response:
    """Show the form for a new participant, with all that was typed."""
    status = 409 if other else 400 if errors else 200
    return page(
        "new",
        status,
        roster=roster,
        typed=typed,
        errors=errors,
        other=other,
        proposed=next_id(roster.people),
    )


def _own_page(
    office: Office,
    roster: Roster,
    person: Person,
    typed: Fields,
    errors: Fields,
    is_saved: bool = False,
) -> Response:
    """Show a participant's page, with what was typed in place of what is stored."""
    stored: dict[str, str] = {}
    for name, entry in roster.settings.form.items():
        cell = person.answers.get(name_key(name), "")
        cell = "yes" * entry.is_given(cell) if entry.kind == "tick" else cell
        stored |= {f"answer.{name}": cell, f"was.{name}": cell}
    is_of_the_form = any(key.startswith("was.") for key in typed)
    return page(
        "participant",
        400 if errors else 200,
        roster=roster,
        person=person,
        typed=typed if is_of_the_form else stored | dict(typed),
        errors=errors,
        is_saved=is_saved,
        own_jobs={cell.slot: office.own_report(roster, cell) for cell in person.cells},
        running=office.desk.running(),
    )
