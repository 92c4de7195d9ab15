"""The remedies for a link that does not pass, side by side.

``compare`` runs each function of ``remedies`` on a ``Case``, and ranks what they return. They share
``masts``, which clears a route, ``sizing``, which gives it its margin, ``places``, which proposes
sites, and ``routes``, which lays the link anew. ``bill`` lists what a result takes to build.
"""
