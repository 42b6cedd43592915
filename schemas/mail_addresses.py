"""Mail addresses as an operator writes them, with or without a name."""

import re
from email.errors import MessageError
from email.headerregistry import Address, HeaderRegistry


def mailbox(text: str) -> Address:
    """Return the mail address in `address` or `Name <address>`.

    A local user's name is an address too.
    """
    if re.fullmatch(r"[\w.+-]+", text):
        return Address(username=text)
    fault = ValueError(
        'expected name@example.org or Name <name@example.org>; put "quotes" around a name with '
        "a comma"
    )
    try:
        addresses: tuple[Address, ...] = getattr(HeaderRegistry()("To", text), "addresses", ())
    # The parser fails in all these ways on text that is no address.
    except (ValueError, LookupError, AttributeError, TypeError, MessageError):
        raise fault from None
    if len(addresses) != 1:
        raise fault
    [address] = addresses
    written = re.fullmatch(r'(?:"[^"]*"|[^"<>])*<(.*)>|(\S+)(?: \(.*\))?', text.strip())
    # The parser passes over what it cannot place, and decodes encoded words at every pass.
    is_whole = written and (written[1] or written[2] or "").strip() == address.addr_spec
    if not is_whole or not f"{text.strip()}{address}".isprintable() or "=?" in str(address):
        raise fault
    return address


def receivers_in(text: str) -> list[str]:
    """Return the entries, parted by commas or semicolons, or by spaces where none has a name."""
    if "<" not in text:
        return re.findall(r"[^,;\s]+", text)
    entries = [entry.strip() for entry in re.findall(r'(?:"[^"]*"|[^,;])+', text) if entry.strip()]
    if not all("@" in entry or "<" in entry for entry in entries):
        raise ValueError('an entry has no address; put "quotes" around a name with a comma')
    return entries
