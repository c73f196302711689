"""How papers state the range of an index and name the time, in the plain spelling."""

import re

from lyapgraph.language.source import Source, rewritten


def conventional(source: Source) -> Source:
    return _with_time_t(_with_ranges(source))


def _with_ranges(source: Source) -> Source:
    """i = 1, ..., n and 1 <= i <= n, each as a line `for i in 1..n`."""
    if re.search(r"(?<!\[)\bfor \w+ in ", source.text):
        return source
    source = rewritten(source, r" +and +(?=[^\W\d]\w*(?:\(\w\))?'? *=(?!=))", ";")
    end, dots = r"(?:\d+|[A-Za-z](?: *[-+] *\d+)?)", r"(?:…|\.\.\.?)"
    start = r"(?P<i>[a-z](?: *, *[a-z])*) *(?:=|∈) *\(? *"
    forms = (
        rf"{start}(?P<low>\d+) *(?:, *\d+ *)*,? *{dots} *,? *(?P<high>{end})(?: *\))?",
        rf"{start}(?P<low>[01]) *(?:, +\d *|,[12] *(?=,))*, *(?P<high>[2-9])(?: *\))?",
        r"(?P<low>\d) *<= *(?P<i>[i-l](?: *, *[i-l])*) *<= *(?P<high>[2-9]|[mnN](?: *- *\d)?)",
    )

    def line(match: re.Match[str]) -> str:
        listed = [int(each) for each in re.findall(r"\d+", match[0])] if match[0].count(",") else []
        listed = listed[:-1] if re.search(dots, match[0]) and re.search(r"\d", match["high"]) else listed
        if "<" not in match[0] and any(b != a + 1 for a, b in zip(listed, listed[1:], strict=False)):
            return match[0]
        if not re.search(dots, match[0]) and not set(match["i"]) <= set("ijkl, "):
            return match[0]
        return "".join(f";for {i.strip()} in {match['low']}..{match['high']};" for i in match["i"].split(","))

    # That time runs on is no news.
    source = rewritten(source, r"(?:\bfor +|(?<=[,;])|^) *t *(?:>=? *(?:0|t_0)|∈ *[(\[]0 *,[^\n]*[)\]]) *[,.]? *$", "")
    for form in forms if re.search(r"…|\.\.|[=∈] *\(? *[01] *,|<=", source.text) else ():
        whole = rf"(?:\( *)?(?:\bfor +)?(?<![\w^*/+-])(?<![-+*/^] ){form}(?: *\))?(?= *[,;.]? *$| *[,;])"
        source = rewritten(source, whole, line)
    if (found := source.text.find("…")) >= 0:
        raise source.error("dots are read only in a range such as i = 1, ..., n: write a family, or each term", found)
    return source


def _with_time_t(source: Source) -> Source:
    """`source` with t for the time, if its derivatives are by another name."""
    name = r"[^\W\d]\w*"
    left = rf"(?:^|[,;])[ (]*d[^=\n/;]{{0,40}}/ ?\(? *d *({name})(?: *\))*[\w ()]{{0,30}}="
    times = dict.fromkeys(found[1] for found in re.finditer(left, source.text, re.M))
    # dI/dS is the slope of an orbit.
    if not times or "t" in times or any(re.fullmatch("[A-SU-Z].*", time) for time in times):
        return source
    time, *others = times
    if others or re.search(r"(?<!\w)t(?!\w)", source.text):
        where = source.text.find(others[0] if others else time)
        raise source.error(f"both {time} and {others[0] if others else 't'} stand for time here: use one", where)
    if not time.isascii():
        source = rewritten(source, rf"(?<![_d]){time}(?![_\d])", f" {time} ")
    return rewritten(source, rf"(?<!\w)(d?){time}(?!\w)", lambda match: f"{match[1]}t")
