#!/bin/sh
seq 20 > "$2"
