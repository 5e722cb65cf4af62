# shellcheck shell=bash
# What the scripts share. They source it.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
jobs=${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}
# ccache then sees relative paths, so that a build of another checkout finds these objects.
export CCACHE_BASEDIR=$root

# install_packages NAME...: installs those that are missing.
install_packages() {
  if ! command -v apt-get >/dev/null; then
    echo "This is not Debian; make sure that you have the equivalents of: $*" >&2
    return
  fi
  local package missing=() as_root=()
  for package in "$@"; do
    if [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) != installed* ]]; then
      missing+=("$package")
    fi
  done
  if ((${#missing[@]} == 0)); then return; fi
  if ((EUID != 0)); then
    if ! command -v sudo >/dev/null; then
      echo "Run this as root, then try again: apt-get install ${missing[*]}" >&2
      return 1
    fi
    as_root=(sudo)
  fi
  echo "Installing ${missing[*]}" >&2
  # One stale source of some other software must not stop us; the install fails if it matters.
  "${as_root[@]}" apt-get update -qq || true
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

# install_python FILE [FOLDER]: installs a list of requirements into a virtual environment, by
# default .venv, which it creates if need be.
install_python() {
  local venv=${2:-$root/.venv}
  install_packages python3-venv
  if [[ ! -x $venv/bin/pip ]]; then python3 -m venv "$venv"; fi
  "$venv/bin/python" -m pip install --quiet --disable-pip-version-check -r "$1"
}

# configure FOLDER [CMAKE_ARGUMENT...]: installs what the build needs, and prepares FOLDER.
configure() {
  local packages
  mapfile -t packages <"$root/scripts/packages.txt"
  install_packages "${packages[@]}"
  # Unlike -G, the variable yields to the generator of an existing folder.
  CMAKE_GENERATOR=Ninja cmake -S "$root" -B "$root/$1" --log-level=WARNING "${@:2}"
}

# configure_with_python FOLDER [CMAKE_ARGUMENT...]: adds the Python package, for .venv.
configure_with_python() {
  install_packages python3-dev
  configure "$@" -DCLOUDCUT_PYTHON=ON -DPython_EXECUTABLE="$root/.venv/bin/python"
}

# build FOLDER TARGET...
build() {
  cmake --build "$root/$1" --parallel "$jobs" --target "${@:2}"
}
