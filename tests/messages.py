"""`make messages`: bring each catalogue up to date with the source, keeping its translations."""

from io import BytesIO
from pathlib import Path

from babel.messages.catalog import Catalog
from babel.messages.extract import extract_from_dir
from babel.messages.pofile import read_po, write_po

from tui.system.files import decode_text
from tui.system.translations import CATALOGUES

KEYWORDS = {"_": None, "N_": None, "ngettext": (1, 2)}
KEYWORDS |= dict.fromkeys(("NP_", "pgettext"), ((1, "c"), 2))


def messages_in(source: Path) -> Catalog:
    template = Catalog()
    found = extract_from_dir(source, keywords=KEYWORDS, directory_filter=lambda _folder: True)
    for _file, _line, message, _comments, context in found:
        if isinstance(message, tuple) and (alone := template.get(message[0])):
            alone.id, alone.string = message, ("", "")
        template.add(message, context=context)
    for message in template:
        # Babel takes "5% below" for a printf field.
        message.flags.discard("python-format")
    return template


def update(path: Path, template: Catalog) -> Catalog:
    """The header stays as it is, so that no date makes a change of its own."""
    text = decode_text(path.read_bytes())
    catalogue = read_po(BytesIO(text.encode()), abort_invalid=True)
    catalogue.update(template, no_fuzzy_matching=True)
    for message in (*catalogue, *catalogue.obsolete.values()):
        message.flags.discard("python-format")
    # A reworded message's old translation is worth keeping, at the end; an empty one is not.
    catalogue.obsolete = {key: one for key, one in catalogue.obsolete.items() if any(one.string)}
    body = BytesIO()
    write_po(body, catalogue, width=100, no_location=True, omit_header=True, sort_output=True)
    header = text.partition("\n\n")[0].rstrip()
    path.write_bytes(header.encode() + b"\n\n" + body.getvalue().rstrip() + b"\n")
    return catalogue


def main() -> None:
    template = messages_in(CATALOGUES.parent)
    for path in sorted(CATALOGUES.glob("*/LC_MESSAGES/tahta.po")):
        messages = [message for message in update(path, template) if message.id]
        done = sum(
            not one.fuzzy and all(one.string if one.pluralizable else [one.string])
            for one in messages
        )
        print(f"{path.relative_to(CATALOGUES)}: {done} of {len(messages)} translated")


if __name__ == "__main__":
    main()
