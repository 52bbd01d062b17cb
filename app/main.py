"""The FastAPI application."""

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from app import features
from app.http.gate import Gate
from app.http.observe import Observe
from app.http.problems import handle_problems


def create_app() -> FastAPI:
    app = FastAPIOffline(title="fleetplan", version="1", redoc_url=None, static_url="/static-docs")
    for module in features.load("routes"):
        app.include_router(module.router)
    handle_problems(app)
    app.add_middleware(Gate)
    app.add_middleware(Observe)
    return app
