#!/usr/bin/env /bin/sh
{ ":" //; set +aefuvx; } 2>/dev/null
":" /*
# The build puts this file at the top of the program. The shell runs it, and Node reads it as a
# block of two strings and comments, so no line here may close a JavaScript comment.
# Package managers look for `env` in line 1. Line 2 silently turns off the options that bash takes
# from SHELLOPTS, such as xtrace.

# If the caller has exported one of these names, its new value would be exported too.
unset _nicesleep _nicesleep_copy _nicesleep_piece

# Node resets or hides these things as it starts, so they are noted first, for inheritance.ts.
# An ignored SIGCHLD is lost even earlier under dash, which sets its own handler before line 2.
NICESLEEP_START="noted by front.sh: $(command -p grep SigIgn /proc/self/status 2>/dev/null)"
NICESLEEP_START="$NICESLEEP_START -n $(ulimit -S -n) -s $(ulimit -S -s)"
for _nicesleep in /proc/$$/fd/[0-9]*; do
  if [ -e "$_nicesleep" ] && ! [ "$_nicesleep" -ef "$0" ]; then
    NICESLEEP_START="$NICESLEEP_START $_nicesleep"
  fi
done
for _nicesleep in 0 1 2; do
  [ -L /proc/self/fd/$_nicesleep ] || NICESLEEP_START="$NICESLEEP_START closed:$_nicesleep"
done
export NICESLEEP_START

# Shells and version managers change the environment, so the command gets a copy of the original.
if _nicesleep_copy=$(command -p base64 -w 100000 /proc/$$/environ 2>/dev/null); then
  # These settings are meant for the command. Only Yarn's Plug'n'Play is needed to load nicesleep.
  NODE_OPTIONS=$(printf %s "$NODE_OPTIONS" | command -p grep -oE -- \
    '(--require|--experimental-loader) ("[^"]*|[^ "]*)\.pnp\.[a-z.]*js"?' | command -p tr '\n' ' ')
  unset NODE_CHANNEL_FD NODE_COMPILE_CACHE NODE_DEBUG NODE_DEBUG_NATIVE NODE_EXTRA_CA_CERTS \
    NODE_PRESERVE_SYMLINKS NODE_PRESERVE_SYMLINKS_MAIN NODE_UNIQUE_ID NODE_V8_COVERAGE
  # Node does not start if it cannot use this file. Once unset, the name would mean the system's
  # file, which the caller may be avoiding for that very reason.
  OPENSSL_CONF=/dev/null
  # nicesleep needs no locale, and some malformed ones make Node crash.
  unset LANG LC_ALL LC_MESSAGES

  # Linux allows 128 KiB for one variable, so the copy travels in pieces. For all variables it
  # allows a quarter of the stack limit, up to 6 MiB, so that limit is raised to make room.
  ulimit -S -s 24576 2>/dev/null
  _nicesleep=0
  for _nicesleep_piece in $_nicesleep_copy; do
    export "NICESLEEP_START_$_nicesleep=$_nicesleep_piece"
    _nicesleep=$((_nicesleep + 1))
  done
  NICESLEEP_START="$NICESLEEP_START pieces:$_nicesleep"
fi

exec node -- "$0" "$@"
*/}
