"""An SBML file in libSBML's hands, after the checks that keep it from harm there."""

import re
from collections import Counter
from pathlib import Path
from typing import Any
from xml.parsers import expat

from symdyn.errors import InputError, located, require
from symdyn.formats.import_tools import in_order, unsupported
from symdyn.formats.sbml.markup import MathChecker
from symdyn.formats.text_files import MEGABYTE, read_text

MAX_BYTES = 30 * MEGABYTE
MAX_ELEMENTS = 500_000
# libSBML recurses through nested elements, through the terms of a sum, and through level 1's formulas.
MAX_NESTING = 1000
MAX_TERMS = 2000
MAX_SUBMODELS = 1000
# Faults in identifiers for metadata, annotations and notes, which change no equation.
_HARMLESS = {*range(10307, 10312), *range(10401, 10405), *range(10801, 10806), 99108}
# Of distrib, the random draws are refused where they stand; the rest only describes uncertainty.
_PACKAGES_READ = ("comp", "distrib", "l3v2extendedmath")


def libsbml() -> Any:
    """The libSBML module, or an error that says how to install it."""
    return require("libsbml", "sbml")


def read_document(path: Path) -> Any:
    """The document, with its submodels flattened into one."""
    # The text is decoded already, whatever its declaration says.
    text = re.sub(r"\A(\s*)<\?xml[^>]{0,200}\?>", r"\1", read_text(path, MAX_BYTES))
    elements = _check_xml(path, text)
    with located(str(path)):
        document = libsbml().readSBMLFromString('<?xml version="1.0" encoding="UTF-8"?>' + text)
        _check_packages(document)
    _check_errors(path, document)
    with located(str(path)):
        if document.getModel() is None:
            raise InputError("this SBML document holds no model; check the file")
        if _flattened(document, elements):
            return document
    _check_errors(path, document)
    raise InputError(f"{path}: its submodels cannot be flattened; flatten it in the program that made it")


def _check_xml(path: Path, text: str) -> int:
    """The number of elements."""
    parser = expat.ParserCreate("utf-8")
    # For each open element, the depth to which libSBML has nested it so far.
    depths, elements = [0], 0
    opened: Counter[str] = Counter()

    def refuse(problem: str) -> None:
        raise InputError(f"{path}, line {parser.CurrentLineNumber}: {problem}")

    checker = MathChecker(refuse)

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal elements
        elements += 1
        name = name.rpartition(":")[2]
        if elements == 1 and name != "sbml":
            refuse(f"this is no SBML file, since it starts with <{name[:40]}>; export the model as SBML")
        if elements > MAX_ELEMENTS:
            refuse(f"the file is past the limit of {MAX_ELEMENTS} elements; check that it is one model")
        depths[-1] += opened["math"] > 0
        signs = len(re.findall(r"[-+*/^(,]", attributes.get("formula", "")))
        if len(depths) > MAX_NESTING or max(depths[-1], signs) > MAX_TERMS:
            refuse(f"this is past the limit of {MAX_NESTING} levels or {MAX_TERMS} terms; simplify it")
        depths.append(depths[-1])
        opened[name] += 1
        checker.start(name, attributes)

    def end(name: str) -> None:
        depths.pop()
        opened[name.rpartition(":")[2]] -= 1
        checker.end()

    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = checker.text
    parser.EntityDeclHandler = lambda *_: refuse("XML entities are not supported; write out their text")
    parser.AttlistDeclHandler = lambda *_: refuse("XML attribute lists are not supported; remove the DOCTYPE")
    parser.StartDoctypeDeclHandler = lambda _, system, public, __: (
        refuse("external XML entities are not supported; remove the DOCTYPE") if system or public else None
    )
    try:
        parser.Parse(text.encode(errors="replace"), True)
    except expat.ExpatError as error:
        problem = expat.ErrorString(error.code)
        raise InputError(f"{path}, line {error.lineno}: this is not valid XML: {problem}; export it again") from None
    return elements


def _check_errors(path: Path, document: Any) -> None:
    for error in map(document.getError, range(document.getNumErrors())):
        if (error.isError() or error.isFatal()) and error.getErrorId() not in _HARMLESS:
            detail = " ".join(error.getMessage().strip().split("\n")[-1].split())[:300].rstrip(".")
            cause = f"{error.getShortMessage()} ({detail})"
            raise InputError(f"{path}, line {error.getLine()}: this is not valid SBML: {cause}; export it again")


def _check_packages(document: Any) -> None:
    """A package that is marked as required changes what the model means."""
    known = [document.getPlugin(index).getPackageName() for index in range(document.getNumPlugins())]
    packages = {name: name for name in known if name not in _PACKAGES_READ}
    for index in range(document.getNumUnknownPackages()):
        packages[document.getUnknownPackageURI(index)] = document.getUnknownPackagePrefix(index)
    for key, name in packages.items():
        if document.getLevel() > 2 and document.getPackageRequired(key):
            raise unsupported(f"models that need SBML's '{name[:80]}' package", "export the model as core SBML")


def _flattened(document: Any, elements: int) -> bool:
    comp = document.getPlugin("comp")
    if comp is None or not _submodels(document.getModel()):
        return True
    if comp.getNumExternalModelDefinitions():
        raise unsupported("submodels in other files", "flatten the model in the program that made it")
    models = {model.getId(): _submodels(model) for model in [*comp.getListOfModelDefinitions(), document.getModel()]}
    copies: dict[str, int] = {}
    for name in in_order(models):
        copies[name] = 1 + sum(copies.get(inner, 0) for inner in models[name])
    if max(copies.values()) > min(MAX_SUBMODELS, 10 * MAX_ELEMENTS // elements):
        raise InputError(f"flattened, the model is past the limit of {MAX_SUBMODELS} submodels or on size; reduce it")
    options = libsbml().ConversionProperties()
    options.addOption("flatten comp", True)
    options.addOption("abortIfUnflattenable", "requiredOnly")
    return document.convert(options) == libsbml().LIBSBML_OPERATION_SUCCESS


def _submodels(model: Any) -> list[str]:
    plugin = model.getPlugin("comp")
    return [submodel.getModelRef() for submodel in plugin.getListOfSubmodels()] if plugin else []
