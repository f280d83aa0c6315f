# Sourced by the scripts in ci/: installs a missing tool, or says exactly how to.

published=(--package=paillier-{engine,shuffle,files,local,net,cli})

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
    "$directory/bin/pip" install --quiet "$@" >&2 || exit 1
    echo "$*" >"$directory/packages"
  fi
  (cd "$directory/bin" && pwd)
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
