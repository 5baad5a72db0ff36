#!/bin/sh
exec "$(dirname "$0")/../../bin/mcdtrp-$(basename "$0")" "$@"
