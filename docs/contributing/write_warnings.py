"""Write docs/reference/warnings.md from the table of warnings."""

import re
import textwrap
import tomllib
from pathlib import Path

from linkplan.core.warnings import TABLE, TABLE_FILE

PAGE = Path(__file__).parents[1] / "reference" / "warnings.md"

_INTRODUCTION = """\
<!-- Written by docs/contributing/write_warnings.py. Do not edit. -->

# Warnings

A warning tells of a limit of a result, or of a problem that the result shows. The work was still
done: input that cannot be used gives an error instead. In JSON, each of the `warnings` has:

| Field | Holds |
|---|---|
| `code` | The name on this page. Programs may rely on it |
| `message` | What was found and the remedy, in meters. It may name fields and flags. Its wording may change, so do not parse it |
| `plain_message` | The same without fields and flags, for a reader who has no link file |
| `leg` | The leg that it concerns, counted from 1. Null on a link with one leg, and if it concerns the whole link |
| `site` | The site that it concerns, such as `a`, `b.diversity` or `repeaters[0]`; or null |
| `values` | The figures in the message, unrounded, by name. Where a code has several cases, `case` names each but the usual one |

A report that was frozen by release 0.1.0 has only `code` and `message`.

Each code has one severity, which is not in the JSON:

| Severity | Means |
|---|---|
| Critical | It can overturn the verdict, so the [status](results.md#status) is not `pass`. These come first among a link's warnings |
| Serious | It can overturn the budget, so a link that has a fade margin does not pass |
| Routine | It says what was assumed, or tells of something that the figures already count |

Below, each code has its severity and when it is raised, and then its message and any remedy. A
word such as ⟨distance⟩ stands for a value. A part of a message whose value is not known is left out.
"""  # noqa: E501
_VALUE = re.compile(r"{(\w+):?([^}]*)}")
_UNIT = re.compile(r"_(m|km|mm|db|dbi|dbm|deg|ghz|mrad|percent)$")


def page() -> str:
    """Return the text of the page."""
    subjects: dict[str, dict[str, str]] = {}
    for code, entry in tomllib.loads(TABLE_FILE.read_text(encoding="utf-8")).items():
        subject = entry.get("subject") or list(subjects)[-1]
        subjects.setdefault(subject, {})[code] = entry["when"]
    parts = [
        _INTRODUCTION.rstrip(),
        "\n".join(f"- {_link(subject)}" for subject in subjects),
    ]
    for subject, conditions in subjects.items():
        parts.append(f"## {subject}")
        parts += [_entry(code, condition) for code, condition in conditions.items()]
    return "\n\n".join(parts) + "\n"


def _entry(code: str, condition: str) -> str:
    kind = TABLE[code]
    lines = [f"### `{code}`", "", _wrapped(f"**{kind.severity.capitalize()}.** {condition}"), ""]
    for case, (sentence, remedy) in kind.cases.items():
        label = f"Case `{case}`: " if case else ""
        lines.append(_wrapped(f"- {label}{_readable(sentence)}", indent="  "))
        if remedy:
            lines.append(_wrapped(f"  *Remedy:* {_readable(remedy)}", indent="  "))
    return "\n".join(lines)


def _readable(template: str) -> str:
    """Show a template with all its optional parts, and with its values by name."""
    return _VALUE.sub(_placeholder, re.sub(r"[][]", "", template))


def _placeholder(found: re.Match[str]) -> str:
    name, spec = found.groups()
    if "|" in spec:
        return f"⟨{' / '.join(filter(None, spec.split('|')))}⟩"
    # The templates spell out every unit but those of lengths, which depend on the reader.
    unit = f" {name.rpartition('_')[2]}" if name.endswith(("_m", "_km", "_mm")) else ""
    return f"⟨{_UNIT.sub('', name).replace('_', ' ')}⟩{' %' if spec == 'percent' else unit}"


def _link(heading: str) -> str:
    anchor = re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
    return f"[{heading}](#{anchor})"


def _wrapped(text: str, indent: str = "") -> str:
    return textwrap.fill(
        text, 100, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
