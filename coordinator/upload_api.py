"""Routes that take a planner's own files."""

from fastapi import APIRouter, Depends

from coordinator.access import operator_only

router = APIRouter(prefix="/v1", dependencies=[Depends(operator_only)], tags=["operator"])
