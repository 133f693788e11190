"""What `load` takes, but another program may refuse or read differently."""

import re
from collections.abc import Iterator

from carbon_tdb.tdb.problems import Problem
from carbon_tdb.tdb.scanner import Command, without_comments
from carbon_tdb.tdb.writing import LINE_WIDTH, MAX_COMMAND_LENGTH

_LONGEST_NAME = {"FUNCTION": 8, "PHASE": 24, "SPECIES": 24}


def portability_checks(text: str, commands: list[Command]) -> list[Problem]:
    """Return warnings on the lines and the commands of a file."""
    lines = [line.rstrip() for line in without_comments(text).split("\n")]
    return [
        *_text_after_the_end(lines),
        *_odd_lines(lines),
        *_unterminated_end(commands),
        *_long_commands_and_names(commands),
        *_unsorted_interactions(commands),
    ]


def _text_after_the_end(lines: list[str]) -> Iterator[Problem]:
    for number, line in enumerate(lines, start=1):
        if lost := line.partition("!")[2].strip("! \t"):
            yield Problem(
                f"pycalphad's own reader drops the text after '!': {lost[:40]!r}. "
                "Move a command to a line of its own, or put '$' before a remark.",
                number,
            )


def _odd_lines(lines: list[str]) -> Iterator[Problem]:
    long = [n for n, line in enumerate(lines, start=1) if len(line) > LINE_WIDTH]
    foreign = [n for n, line in enumerate(lines, start=1) if not line.isascii()]
    for numbers, fault in (
        (long, f"is over Thermo-Calc's {LINE_WIDTH} characters. Fold it at a space."),
        (foreign, "is not plain ASCII. Replace its accents and symbols."),
    ):
        if numbers:
            more = f" So are {len(numbers) - 1} more." if numbers[1:] else ""
            yield Problem(f"this line {fault}{more}", numbers[0])


def _unterminated_end(commands: list[Command]) -> Iterator[Problem]:
    if commands and not commands[-1].is_ended:
        message = "the last command has no '!'. Add it, if the file is not cut short."
        yield Problem(message, commands[-1].line)


def _long_commands_and_names(commands: list[Command]) -> Iterator[Problem]:
    for command in commands:
        if command.has_expression and len(command.text) > MAX_COMMAND_LENGTH:
            yield Problem(
                f"this command is over Thermo-Calc's {MAX_COMMAND_LENGTH} characters. "
                "Split it into functions.",
                command.line,
            )
        for kind, longest in _LONGEST_NAME.items():
            if len(command.name) > longest and command.keyword == kind:
                yield Problem(
                    f"the {kind.lower()} name {command.name} is over Thermo-Calc's "
                    f"{longest} characters. Shorten it.",
                    command.line,
                )


def _unsorted_interactions(commands: list[Command]) -> Iterator[Problem]:
    # An ionic liquid has an order of its own: anions, vacancies, neutral species.
    ionic = {c.name for c in commands if re.match(r"PHA\w* \S+:\w*Y", c.text)}
    for command in commands:
        head = command.parameter_head
        if head is None or head.order % 2 == 0 or head.phase in ionic:
            continue
        mixed = [names for names in head.sublattices if len(names) > 1]
        if len(mixed) == 1 and len(mixed[0]) == 2 and mixed[0] != sorted(mixed[0]):
            first, second = sorted(mixed[0])
            yield Problem(
                f"{head.text} is not in alphabetical order. pycalphad multiplies it by "
                f"y({first}) - y({second}) all the same. Write {first},{second}, and "
                "change the sign if the other order was meant.",
                command.line,
            )
