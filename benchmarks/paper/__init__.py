"""The experiments of docs/paper.md, which repeat those of Yang, Liu and Cao."""
