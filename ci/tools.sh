# Sourced by the scripts in ci/: installs a missing tool, or says exactly how to.

# Nothing here is built twice, so the records of incremental builds would only cost time.
export CARGO_INCREMENTAL=0
export PIP_DISABLE_PIP_VERSION_CHECK=1

published=(--package=paillier-{engine,shuffle,threshold,files,tables,local,net,cli})
# The commits of the releases, the first one first.
releases=(53a88a1 304e1ad 3b6b1b3)
maturin=maturin==1.16.0
python_checks=(ruff==0.14.0 mypy==1.18.2 pytest==9.2.0)
phe=('phe[cli]==1.5.0' gmpy2==2.3.2)
scipy=scipy==1.17.1
# The lowest version that the package declares.
spark=("$(grep -o 'pyspark[^"]*' "$(dirname "${BASH_SOURCE[0]}")/../python/pyproject.toml" | tr '>' '=')")

# need COMMAND PACKAGE: COMMAND must be on the PATH. PACKAGE is its Debian package.
need() {
  command -v "$1" >/dev/null || install_package "$2"
}

# need_package PACKAGE: for libraries, which have no command to look for. Only Debian is checked.
need_package() {
  command -v dpkg-query >/dev/null || return 0
  dpkg-query -W -f '${Status}' "$1" 2>/dev/null | grep 'ok installed' >/dev/null ||
    install_package "$1"
}

install_package() {
  local -r package=$1
  local -a as_root=(env DEBIAN_FRONTEND=noninteractive)
  [ "$(id -u)" = 0 ] || as_root=(sudo -n "${as_root[@]}")
  if command -v apt-get >/dev/null && "${as_root[@]}" true 2>/dev/null; then
    echo "Installing $package" >&2
    "${as_root[@]}" apt-get update -qq >&2 || true
    "${as_root[@]}" apt-get install -y -qq --no-install-recommends "$package" >/dev/null && return 0
  fi
  echo "error: $package is missing. Install it and run this again:" >&2
  echo "  sudo apt-get install $package    # or your system's package of that name" >&2
  exit 1
}

# python_env DIRECTORY PACKAGE...: prints the bin directory of a virtual environment that has the
# packages. A bare name for DIRECTORY is put under target/.
python_env() {
  local directory=$1
  shift
  case $directory in
    */*) ;;
    *) directory=target/$directory ;;
  esac
  need python3 python3
  python3 -c 'import ensurepip' 2>/dev/null || install_package python3-venv
  if [ "$(cat "$directory/packages" 2>/dev/null)" != "$*" ]; then
    python3 -m venv "$directory" >&2 || exit 1
    "$directory/bin/pip" install --quiet --no-compile "$@" >&2 || exit 1
    echo "$*" >"$directory/packages"
  fi
  (cd "$directory/bin" && pwd)
}

# python_with_engine PROFILE DIRECTORY PACKAGE...: python_env, with a wheel of this tree installed.
python_with_engine() {
  local -r profile=$1 wheels=target/wheels/$1
  local bin
  bin=$(python_env "$2" "$maturin" "${numpy:-numpy>=2.3,<2.5}" "${@:3}") || exit 1
  rm -rf "$wheels"
  "$bin/maturin" build --quiet --locked --manifest-path python/Cargo.toml --profile "$profile" \
    --interpreter "$bin/python" --out "$wheels" >&2 || exit 1
  "$bin/pip" install --quiet --force-reinstall --no-deps "$wheels"/*.whl >&2 || exit 1
  echo "$bin"
}

python_for_tests() {
  python_with_engine dev test-python "${python_checks[@]}" "${phe[@]}" scikit-learn==1.9.1 "$scipy" pandas==3.1.2 \
    damgard-jurik==0.0.3
}

# python_for_adapters PROFILE. TNO's protocols need an old NumPy.
python_for_adapters() {
  numpy='numpy<2' python_with_engine "$1" "adapters-$1" "${python_checks[2]}" gmpy2==2.3.2 lightphe==0.0.27 \
    tno.mpc.protocols.secure_{comparison==4.4.0,inner_join==2.0.2} 'tno.mpc.encryption_schemes.utils<0.14'
}

# check_types BIN: mypy on the Python that ruff checks, but for the tests.
check_types() {
  "$1/ruff" check --show-files | grep '\.pyi\?$' | grep -v '/python/tests/' | xargs "$1/mypy" --strict
}

# some_tests ARGUMENT...: cargo test on the build of ci/test. It fails if the filter leaves no test.
some_tests() {
  cargo test --locked "${published[@]}" --all-features "$@" |
    awk '{ print } /^test result: ok\. [1-9]/ { ran = 1 } END { if (!ran) print "error: no test passed"; exit !ran }'
}

# Prints the path of the command as the tests build it. Other features would build all again.
debug_command() {
  cargo test --quiet --locked "${published[@]}" --all-features --test commands --no-run >&2 || exit 1
  echo "$(cd "${CARGO_TARGET_DIR:-target}/debug" && pwd)/paillier"
}

# Prints the path of nginx. Debian's package would start a server on every address, so it is only
# unpacked.
nginx_binary() {
  local -r unpacked=$PWD/target/nginx
  PATH=$PATH:/usr/sbin:$unpacked/usr/sbin command -v nginx && return 0
  if command -v apt-get >/dev/null; then
    need_package libpcre2-8-0
    mkdir -p "$unpacked"
    download() { (cd "$unpacked" && apt-get download -qq nginx 2>/dev/null); }
    download || { apt-get update -qq 2>/dev/null && download; } || true
    dpkg-deb --extract "$unpacked"/nginx_*.deb "$unpacked" 2>/dev/null || true
  fi
  PATH=$unpacked/usr/sbin command -v nginx && return 0
  echo "error: nginx is missing. Install it and run this again:" >&2
  echo "  sudo apt-get install nginx    # or your system's package of that name" >&2
  exit 1
}

# Prints a directory with the files of the last release, its manual changed as ci/upgrades.py says.
last_release() {
  local -r commit=${releases[-1]} tree=$PWD/target/last-release
  need git git
  need python3 python3
  if ! git cat-file -e "$commit^{commit}" 2>/dev/null; then
    echo "error: commit $commit is not in this clone; run git fetch --unshallow" >&2
    exit 1
  fi
  rm -rf "$tree" && mkdir -p "$tree"
  git archive "$commit" | tar -x -C "$tree" || exit 1
  python3 ci/upgrades.py "$tree" >&2 || exit 1
  echo "$tree"
}

# conda_env NAME PACKAGE...: prints the bin directory of target/NAME, which has conda-forge's packages.
conda_env() {
  local -r prefix=$PWD/target/$1
  shift
  if [ "$(cat "$prefix/packages" 2>/dev/null)" != "$*" ]; then
    command -v micromamba >/dev/null ||
      { echo "error: install micromamba, which fetches $* from conda-forge" >&2 && exit 1; }
    micromamba create --quiet --yes --prefix "$prefix" --channel conda-forge "$@" >&2 || exit 1
    echo "$*" >"$prefix/packages"
  fi
  echo "$prefix/bin"
}

# Prints the path of a Node that has relaxed SIMD, which came with version 22.
node_with_relaxed_simd() {
  local bin
  node -e 'process.exit(Number(parseInt(process.versions.node) < 22))' && command -v node && return 0
  bin=$(conda_env node-26 nodejs=26) || exit 1
  echo "$bin/node"
}

# use_target TARGET: after this, `cargo` can build for TARGET. Where rustup cannot add it, the
# compiler comes from conda-forge.
use_target() {
  local bin
  [ ! -d "$(rustc --print target-libdir --target "$1")" ] || return 0
  timeout 120 rustup target add "$1" 2>/dev/null && return 0
  echo "rustup could not add $1" >&2
  bin=$(conda_env cross-rust rust=1.96 rust-std-{wasm32-unknown-unknown,aarch64-apple-darwin,x86_64-pc-windows-msvc}=1.96) || exit 1
  PATH=$bin:$PATH
}

# build_tool ROOT CRATE@VERSION. Unoptimized, a tool builds in a third of the time, and has little to do.
build_tool() {
  CARGO_PROFILE_DEV_DEBUG=false cargo install --quiet --locked --debug --root "$1" "$2"
}
