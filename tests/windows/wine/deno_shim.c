/*
 * Built as bcryptprimitives.dll, beside deno.exe. It supplies the two things
 * without which Deno does not start under Wine 8.
 */
#include <windows.h>

#include <ntsecapi.h>

/* Rust's standard library imports this, and Wine has no such library. */
__declspec(dllexport) BOOL WINAPI ProcessPrng(BYTE *bytes, SIZE_T size) {
  return RtlGenRandom(bytes, size);
}

/*
 * Wine has VirtualAlloc2 but not its placeholders, which V8 then relies on.
 * Where the function is absent, V8 reserves memory in an older way.
 */
static FARPROC WINAPI hide_virtual_alloc2(HMODULE module, const char *name) {
  BOOL hidden = !IS_INTRESOURCE(name) && lstrcmpA(name, "VirtualAlloc2") == 0;
  return hidden ? NULL : GetProcAddress(module, name);
}

static void replace_import(const char *name, void *replacement) {
  char *base = (char *)GetModuleHandleW(NULL);
  IMAGE_NT_HEADERS *headers =
      (void *)(base + ((IMAGE_DOS_HEADER *)base)->e_lfanew);
  IMAGE_DATA_DIRECTORY imports =
      headers->OptionalHeader.DataDirectory[IMAGE_DIRECTORY_ENTRY_IMPORT];
  for (IMAGE_IMPORT_DESCRIPTOR *library = (void *)(base + imports.VirtualAddress);
       library->Name; library++) {
    IMAGE_THUNK_DATA *names = (void *)(base + library->OriginalFirstThunk);
    void **addresses = (void *)(base + library->FirstThunk);
    for (int i = 0; names[i].u1.AddressOfData; i++) {
      if (IMAGE_SNAP_BY_ORDINAL(names[i].u1.Ordinal)) continue;
      IMAGE_IMPORT_BY_NAME *import = (void *)(base + names[i].u1.AddressOfData);
      if (lstrcmpA((char *)import->Name, name) != 0) continue;
      DWORD protection;
      VirtualProtect(&addresses[i], sizeof(void *), PAGE_READWRITE, &protection);
      addresses[i] = replacement;
      VirtualProtect(&addresses[i], sizeof(void *), protection, &protection);
    }
  }
}

BOOL WINAPI DllMain(HINSTANCE self, DWORD reason, void *reserved) {
  if (reason == DLL_PROCESS_ATTACH) {
    replace_import("GetProcAddress", hide_virtual_alloc2);
  }
  return TRUE;
}
