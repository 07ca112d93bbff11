"""Runs a Structured Text function block, as parsed by blark. It knows only what ours uses."""

import operator

import blark
from lark import Tree

OPERATORS = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "MOD": operator.mod,
    "=": operator.eq,
    "<>": operator.ne,
    ">": operator.gt,
    ">=": operator.ge,
    "AND": operator.and_,
    "OR": operator.or_,
}
FUNCTIONS = {"MIN": min, "MAX": max, "LIMIT": lambda low, value, high: min(max(value, low), high)}
LITERALS = {
    "real_literal": float,
    "integer_literal": int,
    "true": lambda _: True,
    "false": lambda _: False,
}
TYPES = {"BOOL": bool, "UINT": int, "LREAL": float}


def _parts(node):
    return [child for child in node.children if child is not None]


def _same_type(*values):
    """As strict as a strict compiler: nothing is converted silently."""
    if len({type(value) for value in values}) != 1:
        raise TypeError(f"mixed types in {values}")
    return values


def _expression(node):
    """A function of the variables."""
    first, *rest = _parts(node)
    match node.data, rest:
        case "variable_name", []:
            name = str(first)
            return lambda variables: variables[name]
        case kind, [] if kind in LITERALS:
            (text,) = node.scan_values(lambda token: token is not None)
            value = LITERALS[kind](text)
            return lambda _: value
        case "function_call", _:
            function, arguments = FUNCTIONS[first.children[0]], list(map(_expression, rest))
            return lambda variables: function(*_same_type(*(a(variables) for a in arguments)))
        case "unary_expression", [operand] if first == "NOT":
            inner = _expression(operand)
            return lambda variables: not inner(variables)
    result = _expression(first)
    for sign, operand in zip(rest[::2], rest[1::2], strict=True):
        result = _binary(OPERATORS[sign], result, _expression(operand))
    return result


def _binary(apply, left, right):
    return lambda variables: apply(*_same_type(left(variables), right(variables)))


def _statement(node):
    parts = [part for part in node.children if isinstance(part, Tree)]
    if node.data == "assignment_statement":
        target, source = parts
        name, value = str(target.children[0]), _expression(source)

        def run(variables):
            _, variables[name] = _same_type(variables[name], value(variables))

    elif node.data == "if_statement":
        condition, then = _expression(parts[0]), _statement(parts[1])
        otherwise = list(map(_statement, parts[2:]))

        def run(variables):
            for step in [then] if condition(variables) else otherwise:
                step(variables)

    else:
        assert node.data in ("statement_list", "else_clause"), node.data
        steps = list(map(_statement, parts))

        def run(variables):
            for step in steps:
                step(variables)

    return run


def compile_block(source):
    """The variables as a new instance has them, and a function that runs one scan on them."""
    (block,) = blark.parse_source_code(source).tree.children
    variables = {}
    for declaration in block.find_data("var1_init_decl"):
        names, specification = declaration.children
        kind, initial = specification.children
        for name in names.find_data("variable_name"):
            value = _expression(initial)({}) if initial else TYPES[kind.children[0]]()
            variables[str(name.children[0])] = value
    (body,) = (part for part in block.children if getattr(part, "data", "") == "statement_list")
    return variables, _statement(body)
