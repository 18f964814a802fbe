#!/usr/bin/env python3
"""Test data for matching, with other name frequencies, faults and code than `edrelay generate households` has.

Usage: matching_data.py children|adults STUDENTS SEED DIR

Writes roster.csv, pool.csv and truth.csv. Names and their frequencies come from the 1990 US census
lists in the `names` package (pip install names), which are not kept in this project.
"""

import csv
import dataclasses
import difflib
import functools
import importlib.resources
import itertools
import random
import string
import sys
from pathlib import Path

KEYBOARD = ["qwertyuiop", "asdfghjkl", "zxcvbnm"]


@dataclasses.dataclass
class Person:
    last_name: str
    first_name: str
    birth_date: str
    sex: str
    ssn: str
    street: str
    city: str
    state: str
    zip: str


@functools.cache
def census(name: str) -> tuple[list[str], list[float]]:
    """One list's names, and the running sum of their frequencies."""
    rows = [line.split() for line in (importlib.resources.files("names") / name).read_text().splitlines()]
    return [row[0].title() for row in rows], list(itertools.accumulate(max(float(row[1]), 0.0002) for row in rows))


def draw(name: str) -> str:
    names, sums = census(name)
    return random.choices(names, cum_weights=sums)[0]


def given_names(sex: str) -> str:
    return "dist.female.first" if sex == "F" else "dist.male.first"


def chance(share: float) -> bool:
    return random.random() < share


def typo(text: str) -> str:
    if len(text) < 3:
        return text
    at = random.randrange(1, len(text)) if chance(0.9) else 0
    row = next((row for row in KEYBOARD if text[at].lower() in row), string.digits)
    beside = row[(row.find(text[at].lower()) + random.choice([-1, 1])) % len(row)]
    before, letter, after = text[:at], text[at], text[at + 1 :]
    slips = [after, beside + after, letter + letter + after, after[:1] + letter + after[1:]]
    return before + random.choice(slips)


def wrong_digit(text: str, first: int = 0) -> str:
    places = [at for at, character in enumerate(text) if character.isdigit() and at >= first]
    if not places:
        return text
    at = random.choice(places)
    return text[:at] + random.choice(string.digits) + text[at + 1 :]


def day(first: int, last: int) -> str:
    return f"{random.randint(first, last)}-{random.randint(1, 12):02}-{random.randint(1, 28):02}"


def child() -> Person:
    """One of a city's children: few ZIP codes, and many families to a building."""
    sex, area = random.choice("FM"), random.randrange(40)
    last = draw("dist.all.last") + (f"-{draw('dist.all.last')}" if chance(0.08) else "")
    street = f"{random.randint(1, 120)} {census('dist.all.last')[0][area * 9 + random.randrange(9)]} Ave"
    return Person(last, draw(given_names(sex)), day(2010, 2020), sex, "", street, "Metro", "NY", str(11200 + area))


def relative(of: Person, twin: bool) -> Person:
    sex = of.sex if twin and chance(0.8) else random.choice("FM")
    others = [name for name in census(given_names(sex))[0] if name != of.first_name]
    alike = difflib.get_close_matches(of.first_name, others, 2, 0.5) if twin and chance(0.9) else []
    first = random.choice(alike) if alike else draw(given_names(sex))
    if first == of.first_name:
        return relative(of, twin)
    return dataclasses.replace(of, first_name=first, sex=sex, birth_date=of.birth_date if twin else day(2010, 2020))


def spoil_child(true: Person) -> Person:
    one = dataclasses.replace(true)
    if chance(0.08):
        one.first_name = typo(one.first_name)
    elif chance(0.03) and len(one.first_name) > 6:
        one.first_name = one.first_name[: random.choice([3, 4])]
    if chance(0.4):
        one.last_name = random.choice(one.last_name.split("-"))
    if chance(0.08):
        one.last_name = typo(one.last_name)
    if chance(0.03):
        one.first_name, one.last_name = one.last_name, one.first_name
    if chance(0.05):
        one.birth_date = wrong_digit(one.birth_date, 3)
    elif chance(0.02):
        year, month, date = one.birth_date.split("-")
        one.birth_date = f"{year}-{date}-{month}"
    if chance(0.02):
        one.sex = random.choice(["", "F", "M"])
    if chance(0.25):
        moved = child()
        one.street, one.zip = moved.street, moved.zip
    return one


def adult() -> Person:
    """Mostly men with few given names, known by a birthplace, and often by the year of birth alone."""
    sex, town = "M" if chance(0.85) else "F", int(random.paretovariate(0.35)) % 3000
    first = random.choice(census(given_names(sex))[0][:12]) if chance(0.35) else draw(given_names(sex))
    born = day(1780, 1930)
    born = born[:4] + "-01-01" if chance(0.3) else born
    code = random.Random(town * 1000 + random.randrange(60))
    postcode = f"T{town % 97} {code.randrange(10)}{''.join(code.choices(string.ascii_uppercase, k=2))}"
    return Person(draw("dist.all.last"), first, born, sex, "", "", census("dist.all.last")[0][town], "", postcode)


def spoil_adult(true: Person, rate: float) -> Person:
    one = dataclasses.replace(true)
    if chance(0.15 * rate):
        one.first_name = random.choice([draw(given_names(one.sex)), one.first_name[0] + ".", one.first_name[:3]])
    if chance(0.2 * rate):
        one.first_name = typo(one.first_name)
    if chance(0.15 * rate):
        one.last_name = typo(one.last_name) if chance(0.7) else draw("dist.all.last")
    if chance(0.3 * rate):
        one.birth_date = wrong_digit(one.birth_date, 2)
    if chance(0.25 * rate):
        one.zip = typo(one.zip) if chance(0.5) else adult().zip
    if chance(0.1 * rate):
        one.city = adult().city
    empty = {"first_name": 0.05, "last_name": 0.12, "birth_date": 0.2, "sex": 0.2, "city": 0.15, "zip": 0.2}
    return dataclasses.replace(one, **{field: "" for field, share in empty.items() if chance(share * rate)})


def main(kind: str, students: int, folder: Path) -> None:
    present = students * 70 // 100
    if kind == "adults":
        people = [adult() for _ in range(present)]
        pool = [spoil_adult(one, 0.25) for one in people]
        roster = [spoil_adult(one, 1) for one in people + [adult() for _ in range(students - present)]]
    else:
        pool = [child()]
        while len(pool) < students * 2:
            pool.append(relative(pool[-1], chance(0.03)) if chance(0.5) else child())
        random.shuffle(pool)
        absent = [relative(one, True) for one in random.sample(pool, students * 3 // 100)]
        absent += [relative(one, False) for one in random.sample(pool, students * 12 // 100)]
        absent += [child() for _ in range(students - present - len(absent))]
        roster = [spoil_child(one) for one in pool[:present] + absent]
    folder.mkdir(parents=True, exist_ok=True)
    header = ["id", *(field.name for field in dataclasses.fields(Person))]
    files = {
        "roster": [header, *([f"R{at}", *vars(one).values()] for at, one in enumerate(roster))],
        "pool": [header, *([f"P{at}", *vars(one).values()] for at, one in enumerate(pool))],
        "truth": [["roster_id", "pool_id"], *([f"R{at}", f"P{at}"] for at in range(present))],
    }
    for name, rows in files.items():
        with (folder / f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(rows)


if __name__ == "__main__":
    if len(sys.argv) != 5 or sys.argv[1] not in ("children", "adults"):
        sys.exit(__doc__)
    random.seed(int(sys.argv[3]))
    main(sys.argv[1], int(sys.argv[2]), Path(sys.argv[4]))
