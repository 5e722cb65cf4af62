"""What a build offers, as JSON values. Sets are dicts, so that a later build may add to them."""

import json
import re
import subprocess

FLAG = re.compile(r"(-[\w-]+(?:,-[\w-]+)*)( [A-Z][\w./=]*)?(?: |$)")


def default_in(text):
    found = re.search(r" Default: (\S+)\.$", text)
    return found and found[1]


def alternatives(schema):
    if "anyOf" not in schema:
        return [schema]
    return [leaf for choice in schema["anyOf"] for leaf in alternatives(choice)]


def option_of(schema, is_required):
    option = {"takes": {}, "default": default_in(schema["description"]), "required": is_required}
    for form in alternatives(schema):
        if "enum" in form:
            option["choices"] = {word: True for word in form["enum"] if isinstance(word, str)}
            continue
        kind = form.get("type") or form["$ref"].rpartition("/")[2]
        if kind not in ("null", "var", "numeral", "numerals"):
            option["takes"][kind] = True
        option |= {key: form[key] for key in form if key.lower().endswith(("minimum", "maximum"))}
    return option


def options_of(schema):
    return {
        name: option_of(option, name in schema["required"])
        for name, option in schema["properties"].items()
        if name not in ("type", "id", "input")
    }


def stages(cloudcut):
    """The options of each stage, and those of the key `tiles`."""
    schema = json.loads(cloudcut("stages", "--schema").stdout)
    found = {
        case["if"]["properties"]["type"]["const"]: options_of(case["then"])
        for case in schema["definitions"]["stage"]["allOf"]
    }
    return found | {"tiles": options_of(schema["properties"]["tiles"]["anyOf"][0])}


def entries_of(help_text):
    """The heading and the text of each entry in the output of --help."""
    heading = ""
    for line in re.sub(r"\n {6,}", " ", help_text).splitlines():
        if line.startswith("  "):
            yield heading, " ".join(line.split())
        elif line:
            heading = line.removesuffix(":")


def command_of(help_text):
    """A flag's `stage` is the one whose option it sets: a new option can take a name over."""
    command = {"positionals": []}
    for heading, text in entries_of(help_text):
        if heading == "Positionals":
            command["positionals"].append(text.split()[0])
        elif found := FLAG.match(text):
            # A value's name is in capitals, unlike the first word of a sentence.
            flag = {"takes_value": bool(re.match(r" [A-Z]+(?![a-z])", found[2] or ""))}
            if heading.startswith("Options of "):
                flag |= {"stage": heading.removeprefix("Options of "), "default": default_in(text)}
            command |= dict.fromkeys(found[1].split(","), flag)
    return command


def commands(cloudcut):
    overview = cloudcut("--help").stdout
    names = [text.split()[0] for heading, text in entries_of(overview) if heading == "Subcommands"]
    found = {name: command_of(cloudcut(name, "--help").stdout) for name in names}
    return {"cloudcut": command_of(overview)} | found


def install(build, prefix):
    """Installs the library of a build, and returns its headers and CMake targets."""
    subprocess.run(
        ["cmake", "--install", build, "--prefix", prefix, "--component", "library"],
        check=True,
        stdout=subprocess.DEVNULL,
    )
    include = prefix / "include"
    package = "".join(path.read_text() for path in prefix.glob("**/cmake/cloudcut/*.cmake"))
    headers = [str(path.relative_to(include)) for path in include.rglob("*.hpp")]
    targets = re.findall(r"^add_library\((cloudcut::\w+)", package, re.MULTILINE)
    return {
        "headers": dict.fromkeys(sorted(headers), True),
        "targets": dict.fromkeys(sorted(targets), True),
    }
