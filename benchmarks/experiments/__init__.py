"""The experiments of Shao and Nakatsukasa's paper, and those that it leaves open.

Each module has measure(lab), which returns data that JSON can hold, and draw(data) and summary(data).
"""
