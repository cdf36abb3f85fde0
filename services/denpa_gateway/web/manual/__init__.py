"""The manual, rendered from its Markdown on request: there is no site to build, and nothing comes from outside."""
