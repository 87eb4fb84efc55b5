# shellcheck shell=bash
# Set-up shared by the scripts. It prints only to standard error, and never reads standard input.

root=$(CDPATH='' cd -- "$(dirname -- "${BASH_SOURCE[0]}")/.." && pwd)

say() { echo "wuldo-sygus: $*" >&2; }

have() { command -v "$1" >/dev/null; }

as_root() {
    if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

# Installs one package with the system's package manager.
install_package() {
    if have apt-get; then
        say "installing $1 with apt-get"
        if [ -z "${apt_is_updated:-}" ]; then
            # One unreachable source fails the update, though the others may serve.
            as_root apt-get update -qq || true
            apt_is_updated=yes
        fi
        as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends "$1"
    elif have brew; then
        say "installing $1 with Homebrew"
        if [ "$1" = cvc5 ]; then brew install --cask cvc5/cvc5/cvc5; else brew install "$1"; fi
    else
        say "cannot install $1: found neither apt-get nor Homebrew"
        return 1
    fi </dev/null >&2
}

# ensure COMMAND [PACKAGE]: succeeds if the command is there, or is after installing the package.
ensure() {
    have "$1" || { install_package "${2:-$1}" && have "$1"; }
}

ensure_rust() {
    have cargo || PATH="${CARGO_HOME:-$HOME/.cargo}/bin:$PATH"
    have cargo || { say "Rust is missing; get it from https://rustup.rs"; exit 3; }
    ensure cc gcc || { say "a C compiler is missing, and Rust needs it to link"; exit 3; }
}

# Proofs by evaluation need no solver, so a missing one is no reason to stop.
ensure_solvers() {
    ensure cvc5 || say "cvc5 is missing; put one from https://github.com/cvc5/cvc5/releases on PATH"
    ensure z3 || say "z3 is missing, so the Horn engine is off; see https://github.com/Z3Prover/z3/releases"
}

# Prints rustc's flag for a static, position-independent program, if the C library has the archive for that.
# Such a program starts sooner, and runs on any Linux.
static_flag() {
    if [[ $(cc -print-file-name=libc.a) = /* && $(uname) = Linux ]]; then echo --codegen=target-feature=+crt-static; fi
}

# Runs cargo on this project, from any directory.
project_cargo() {
    cargo "$1" --locked --manifest-path "$root/Cargo.toml" "${@:2}"
}

# make_venv FOLDER PACKAGE...: a Python environment with those packages.
make_venv() {
    ensure python3
    python3 -c 'import ensurepip' 2>/dev/null || install_package python3-venv
    [ -x "$1/bin/pip" ] || python3 -m venv "$1"
    "$1/bin/python" -m pip install --quiet --disable-pip-version-check "${@:2}" </dev/null >&2
}
