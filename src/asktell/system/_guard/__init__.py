"""The parent process of a `ProcessTree`, which ends the tree when its owner asks, or dies.

An owner that is killed can clean up nothing, so this runs in an interpreter of its own. It starts
once for each trial. So it imports little, and is loaded as a top-level package, without asktell.

The orders come on standard input, and anything further there is the word to end the tree. The
guard answers with a line for the program's process id, and a line for its exit code.
"""
