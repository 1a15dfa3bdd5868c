"""Usage: c_abi.py RELEASED.h TODAY.h

Prints a C program that includes today's header, and that compiles and links only if the header and
the library still have all that the released header promised.
"""

import re
import sys
from pathlib import Path


def read(path):
    return re.sub(r"//.*|/\*[\s\S]*?\*/", "", Path(path).read_text())


def structs(header):
    """The body of each struct, by its name."""
    return dict(re.findall(r"typedef struct (\w+) \{([^}]*)\}", header))


def fields(body):
    return re.findall(r"(\w+)(?:\[\w+\])?;", body)


def require(condition, complaint):
    print(f'_Static_assert({condition}, "{complaint}");')


def check_struct(name, body, todays_body):
    released = f"struct released_{name}"
    print(f"{released} {{{body}}};")
    require(f"__builtin_types_compatible_p({name}, struct {name})", f"{name} has lost its typedef")
    for field in fields(body):
        require(f"offsetof({name}, {field}) == offsetof({released}, {field})", f"{name}.{field} has moved")
        types = [f"__typeof__(&(({it} *)0)->{field})" for it in (name, released)]
        require(f"__builtin_types_compatible_p({', '.join(types)})", f"{name}.{field} has another type")
    if "size" not in fields(body):
        require(f"sizeof({name}) == sizeof({released})", f"{name} has no size field, so it cannot grow")
    # An older caller's `size` covers its tail padding, which holds no value and is not ours to read.
    for field in fields(todays_body):
        if field not in fields(body):
            require(f"offsetof({name}, {field}) >= sizeof({released})", f"{name}.{field} lies in released padding")


def main():
    released, today = read(sys.argv[1]), read(sys.argv[2])
    print("#include <rxmix.h>")
    for name, value in re.findall(r"#define (RXMIX_\w+) +(\S.*)", released):
        require(f"{name} == ({value})", f"{name} has another value")
    for name in re.findall(r"typedef struct (\w+) \1;", released):
        require(f"__builtin_types_compatible_p({name} *, struct {name} *)", f"{name} has lost its typedef")
    for name, body in structs(released).items():
        check_struct(name, body, structs(today).get(name, ""))
    functions = re.findall(r"^(\w[\w *]*?\b(rxmix_\w+)\([^)]*\);)", released, re.MULTILINE)
    assert len(functions) == len(re.findall(r"rxmix_\w+\(", released)), "a prototype was not understood"
    for prototype, name in functions:
        # The address needs today's declaration and the library's symbol. The released prototype
        # then conflicts with any other signature.
        print(f"void (*const uses_{name})(void) = (void (*)(void)){name};")
        print(prototype)
    print("int main(void) { return 0; }")


main()
