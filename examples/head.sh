#!/bin/sh
# HEAD (Moalic and Gondran) as a decision solver: head.sh INSTANCE K SEED OUTPUT
# It takes only short paths, and saves a coloring after three lines of comments.
set -e
cp "$1" graph.col
"$PEER_HEAD" -q -d "$3" -o saved graph.col "$2"
if grep -qs '^# Finish with 0 edge' saved; then
    grep -v '^#' saved > "$4"
fi
