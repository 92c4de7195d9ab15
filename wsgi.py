"""The service for any WSGI server, set up by LINKPLAN_DEM and LINKPLAN_DATABASE_URL."""

from linkplan.web.app import create_app

app = application = create_app()
