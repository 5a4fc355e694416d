"""The version of ooc."""

VERSION = "0.1.0"
