"""What stands between the trees of a file: titles, NEXUS blocks and TNT commands.

Each format has a reader of statements. A statement may hand over to another format, which is how
titles and files joined with ``cat`` are read. Whatever looks like part of a tree is reported as
damage, so that no tree is passed over in silence.
"""
