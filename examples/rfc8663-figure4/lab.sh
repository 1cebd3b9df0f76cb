#!/bin/bash
# RFC 8663 figure 4: the network of figure 3, with this folder's domain file.

# shellcheck source=examples/rfc8663-figure3/lab.sh
. "$(dirname "$0")/../rfc8663-figure3/lab.sh"
